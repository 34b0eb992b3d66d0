"""From the register to tidy tables, and from tables to reports."""
