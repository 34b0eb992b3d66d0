"""Writing what was decided, and bringing the derived tables into step with it."""
