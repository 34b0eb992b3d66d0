"""A layout is a table's set of headers. A person confirms its plan once, and dss remembers."""
