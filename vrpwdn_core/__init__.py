"""Route planning for the sampling crews of a water utility."""
