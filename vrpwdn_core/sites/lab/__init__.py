"""Reading laboratories' tables of results."""
