"""Writing the record of what happened, and reading what follows from it."""
