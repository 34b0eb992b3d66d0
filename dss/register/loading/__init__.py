"""Loading the part of the register that a change touches."""
