"""Name the technicians and their rules."""

from vrpwdn_core.ui.views.crew.page import show

show()
