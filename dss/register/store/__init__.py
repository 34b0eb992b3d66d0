"""Reading and writing the tables that are no form: batches, files, held rows, submissions and settings."""
