"""What `run.py` does. It runs before anything is installed, so it needs no other package."""
