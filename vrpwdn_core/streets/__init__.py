"""Private. Street data as compact arrays; snapping, travel times and paths."""
