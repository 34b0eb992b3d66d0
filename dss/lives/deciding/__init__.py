"""What each kind of change does to the register: a state and a change in, the next state out."""
