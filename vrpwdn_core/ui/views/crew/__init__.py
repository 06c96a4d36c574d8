"""The page Crew: technicians, their shifts and their leave.

`page.py` draws the rows and the map behind “Own place”, and `crew_import.py` “Import from a file”.
"""
