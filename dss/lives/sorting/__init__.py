"""Finding, on whole columns, the rows that plainly stand. The judge is spared those."""
