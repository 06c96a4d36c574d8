"""Name the technicians and their rules."""

from vrpwdn_core.ui.views.crew import show

show()
