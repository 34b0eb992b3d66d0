"""Erasing a person's name and other text. It is the only change that overwrites what is stored.

Begin at steps.py, which does an erasure from start to end. rule.py says what a row loses, and arrivals.py
applies that to the rows that come later. `stored` has a module for each place in which text is kept.
"""
