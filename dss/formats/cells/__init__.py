"""Text cells to dates, ids and values."""
