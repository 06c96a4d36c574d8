"""Plan several weeks, and report on coverage."""

from vrpwdn_core.ui.views.calendar.page import show

show()
