"""What technicians' phones are shown and what they send, apart from how it travels."""
