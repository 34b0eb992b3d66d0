"""A row for each child born in the site, for survival models."""
