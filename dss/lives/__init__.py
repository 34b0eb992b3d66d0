"""Rows to lives: which rows stand and why, and the residencies that they give. It knows no database."""
