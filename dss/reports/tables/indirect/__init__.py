"""Tables of indirect estimates, beside what the register observed."""
