"""Columns that a plan may misread, or leaves unread though they seem to matter. They stop the import."""
