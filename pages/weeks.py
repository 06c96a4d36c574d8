"""Plan several weeks, and report on coverage."""

from vrpwdn_core.ui.views.calendar import show

show()
