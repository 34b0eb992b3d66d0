"""Where rows come from: an entry, an answer, a move or files. Each gives the core an Import to decide."""
