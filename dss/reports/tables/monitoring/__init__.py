"""Tables that watch the surveillance itself, for unusual counts and poor data."""
