"""Learning driving times and times on site from what the crew really did."""
