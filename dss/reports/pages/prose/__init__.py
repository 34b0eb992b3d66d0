"""What several chapters say in words: figures, changes, crises and shortfalls."""
