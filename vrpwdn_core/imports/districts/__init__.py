"""The outlines of a city's districts."""
