"""The page Plan a day: pick sites, optimize, and edit the plan by hand.

- `page.py`: the settings above the map, and the row of tabs
- `picking.py`: the tab Sites
- `hand_edits.py`: the tab Edit by hand
- `optimizing.py`: Optimize, and “Can this plan be beaten?”
- `offers.py`: “Fit into the plan as it stands”, “Open it” and “Start a separate plan”
- `first_steps.py`: the card First steps

The tabs Routes and Compare are `parts/plan_panel.py` and `parts/comparison.py`.
"""
