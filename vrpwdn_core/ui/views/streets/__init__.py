"""The page Streets: loading streets, closures, traffic, and learned times.

- `page.py`: the tabs Closures, Traffic, and Map and sheets
- `loading.py`: the tab Load
- `traffic_curves.py`: “Driving time by hour”, in the tab Traffic
- `learning.py`: the tab Learn
"""
