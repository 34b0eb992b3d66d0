"""Demography as pure functions on arrays and frames. Nothing here knows a database, file or terminal."""

__all__ = ["afzal", "bongaarts", "carry_forward", "hajnal", "heaping", "life_table", "parity_ages", "rates"]
