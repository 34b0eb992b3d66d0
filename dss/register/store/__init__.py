"""Loading from the register's tables, and writing to them."""
