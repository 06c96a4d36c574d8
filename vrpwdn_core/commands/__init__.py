"""Private. What each command of `vrpwdn` does. `cli.py` reads the arguments."""
