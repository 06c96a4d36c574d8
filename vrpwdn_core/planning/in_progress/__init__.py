"""Re-planning a day that has begun. Start at `replan.replan_day`."""
