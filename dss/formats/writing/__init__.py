"""Rows to text, files, workbooks and blank forms."""
