"""Load streets, close them, and set speeds."""

from vrpwdn_core.ui.views.streets.page import show

show()
