"""What the samples showed: readings, limits, repeat samples and the monthly report."""
