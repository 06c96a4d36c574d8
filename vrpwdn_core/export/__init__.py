"""Private. Route sheets and other files made from a plan."""
