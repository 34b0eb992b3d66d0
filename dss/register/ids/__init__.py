"""Ids: issuing new ones, and noticing those that were mistyped or lost their zeros."""
