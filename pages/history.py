"""Reopen and reprint saved plans."""

from vrpwdn_core.ui.views.history.page import show

show()
