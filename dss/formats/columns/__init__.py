"""Headers and a site's map to the meaning of each column."""
