"""Private. Arrays in, routes out: the default search, the paper's search and its MILP models."""
