"""How a table is laid out: where its header and its rows are, and how its columns make a form's."""
