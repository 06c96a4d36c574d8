"""Private. Talking to OpenStreetMap's public services within their operators' rules."""
