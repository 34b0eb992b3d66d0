"""The only code that writes. Each change loads what it touches, lets dss.lives decide, and writes that."""
