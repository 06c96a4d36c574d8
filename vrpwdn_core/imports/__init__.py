"""Private. Turns tables into sites, technicians, results and so on: a folder for each of them.

Nothing here writes to the workspace. The use cases in `planning` do that.
"""
