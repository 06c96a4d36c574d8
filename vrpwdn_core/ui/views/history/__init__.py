"""The page History: saved plans and their record."""
