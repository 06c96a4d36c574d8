"""Private. Reading, validating and writing users' layers; the sample generator."""
