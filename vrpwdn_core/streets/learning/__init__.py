"""Private. Learns how slow each street is from vehicles' GPS tracks."""
