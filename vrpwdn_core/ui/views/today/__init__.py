"""The page Today: record what was done, follow the crew, and re-plan."""
