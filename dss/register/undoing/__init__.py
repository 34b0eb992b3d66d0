"""Undo: loading the batches to decide again, and writing the register that they give."""
