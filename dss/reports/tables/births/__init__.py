"""Tables of births: fertility, pregnancies and family planning."""
