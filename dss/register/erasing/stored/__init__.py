"""The places in which the register keeps text. Each module finds and clears one of them."""
