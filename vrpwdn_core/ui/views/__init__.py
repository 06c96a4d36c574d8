"""Private. A folder for each page, named as the page is on screen. Its `page.py` draws it.

A part lives with the page whose subject it is. `parts` has those that belong to no single page.
"""
