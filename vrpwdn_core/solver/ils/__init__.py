"""Private. The default search: ruin and recreate under annealing, on every core."""
