"""The only code that writes: judging rows, holding them, deriving residencies, correcting and undoing."""
