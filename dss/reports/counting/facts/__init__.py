"""What there is to count in a Snapshot: events, causes, characteristics, heads, pregnancies and rounds."""
