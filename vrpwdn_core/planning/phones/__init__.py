"""What technicians' phones are shown and what they send. `vrpwdn_core.phone` is the server."""
