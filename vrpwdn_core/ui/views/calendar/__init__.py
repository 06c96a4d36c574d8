"""The page Calendar: the coming weeks, and coverage."""
