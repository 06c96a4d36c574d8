"""Readings, repeat samples, limits and the monthly report."""

from vrpwdn_core.ui.views.results.page import show

show()
