"""A table's cells, and the events, people and person-time that fall in each."""
