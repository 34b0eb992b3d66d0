"""The accounts of the screens. They are no part of the history, so no undo brings a password back."""
