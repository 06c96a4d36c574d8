"""The page Results, and the repeat samples that other pages show."""
