"""Reopen and reprint saved plans."""

from vrpwdn_core.ui.views.history import show

show()
