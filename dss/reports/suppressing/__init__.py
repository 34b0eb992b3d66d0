"""--suppress N: hiding the counts under N, and whatever would let a reader work them out."""
