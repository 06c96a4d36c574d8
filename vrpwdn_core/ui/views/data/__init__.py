"""The page Data: sites and districts.

`site_import.py` draws the tab Import, `site_editor.py` Edit, and `page.py` Districts and Export.
"""
