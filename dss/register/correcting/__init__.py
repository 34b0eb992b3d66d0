"""Corrections, voids, merges, dismissals and changes of settings."""
