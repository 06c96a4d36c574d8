"""The page Streets: loading streets, closures, traffic, and learned times."""
