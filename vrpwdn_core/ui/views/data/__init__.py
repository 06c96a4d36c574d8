"""The page Data: sites and districts."""
