"""Tables of households, and of the rounds in which they are visited."""
