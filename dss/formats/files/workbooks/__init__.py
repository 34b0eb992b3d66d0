"""Workbooks: Excel's, old and new, and OpenDocument's."""
