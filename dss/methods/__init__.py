"""Demography as pure functions on arrays and frames. Nothing here knows a database, file or terminal."""
