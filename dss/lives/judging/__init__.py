"""Which rows can stand beside the records, and why the others cannot. It works a row at a time."""
