"""Changing a plan by hand: moving, pinning and fitting in stops, and comparing the result."""
