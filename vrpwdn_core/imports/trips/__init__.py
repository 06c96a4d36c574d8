"""Lists of drives to be timed."""
