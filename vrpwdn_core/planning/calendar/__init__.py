"""Several weeks planned at once. Start at `plan.plan_calendar`."""
