"""The Results page, and the repeat samples that other pages show."""
