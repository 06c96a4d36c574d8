"""Pick a day's sites, optimize, and print."""

from vrpwdn_core.ui.views.plan_a_day.page import show

show()
