"""Private. From vehicles' fixes to the slowness of streets."""
