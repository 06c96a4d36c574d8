"""The page Benchmarks: the paper's instances and methods. `page.py` draws all of it."""
