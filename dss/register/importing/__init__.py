"""Importing the rows of files."""
