"""A utility's own map of its streets."""
