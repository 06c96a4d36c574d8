"""Pick a day's sites, optimize, and print."""

from vrpwdn_core.ui.views.plan import show

show()
