"""The page Plan a day: pick sites, optimize, and edit the plan by hand."""
