"""Private. The default search: ruin and recreate under simulated annealing, on every core.

Read `search.py` first, then `anneal.py` for one step and `state.py` for the data. `settings.py` has
the numbers to tune first, and docs/methods.md describes the whole.
"""
