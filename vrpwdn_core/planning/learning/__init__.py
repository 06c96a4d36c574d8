"""Learning driving times and times on site from what the crew really did.

`study.study` works out a lesson and changes nothing. `applying.apply` then puts it to use.
"""
