"""The page History: saved plans and their record.

`page.py` draws the table of plans, and `record_tables.py` the tab Record and “Visits and notes”.
The tabs Routes and Compare are `parts/plan_panel.py` and `parts/comparison.py`.
"""
