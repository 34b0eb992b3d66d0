"""What a data manager looks through: checks, duplicates, a person's history and listings."""
