"""The page Calendar: the coming weeks, and coverage.

`page.py` draws the tab Calendar, and `coverage.py` the tab Coverage report.
"""
