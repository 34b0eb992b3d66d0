"""Files with a layout of their own: ODK, Kobo, INDEPTH, episodes, query lists and tables of counts."""
