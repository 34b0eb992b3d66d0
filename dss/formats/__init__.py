"""Files to typed form rows, and back. Nothing here knows a database."""
