"""The page Results, and the repeat samples that other pages show.

- `page.py`: the row of tabs
- `map_tab.py`: Map
- `repeats.py`: Repeats, and the notice “Repeat samples to plan”
- `type_in_sheet.py`: Type in a sheet
- `lab_import.py`: Import from the lab
- `report.py`: Monthly report
- `limits.py`: Limits
"""
