"""Long work, which other processes do so that pages stay quick."""
