"""What every table is counted from: one state of the register, its events and its person-time."""
