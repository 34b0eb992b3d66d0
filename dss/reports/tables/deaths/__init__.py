"""Tables of deaths: rates, life tables and causes."""
