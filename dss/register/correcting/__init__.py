"""Corrections, voids, merges, dismissals and undo."""
