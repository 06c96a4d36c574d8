"""Vehicles' GPS tracks, from which driving times are learned."""
