"""Erasing a person's name and other text. It is the only change that overwrites what is stored."""
