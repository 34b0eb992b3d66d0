"""What a Snapshot is made of: one state's columns, residencies, households, coverage and visits."""
