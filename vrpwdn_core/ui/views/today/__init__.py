"""The page Today: record what was done, follow the crew, and re-plan.

- `page.py`: the controls above the map, the warnings, and the row of tabs
- `ticks.py`: the tab Progress
- `sheet_confirming.py`: “Confirm the sheet”, in that tab
- `replanning.py`: the tab Re-plan
- `keys_out.py` and `phones.py`: the buttons Keys out and Phones

The tab Routes and sheets is `parts/plan_panel.py`.
"""
