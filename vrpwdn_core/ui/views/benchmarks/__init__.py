"""The page Benchmarks: the paper's instances and methods."""
