"""From the records to people, residencies and marital status."""
