"""Compare the solution methods."""

from vrpwdn_core.ui.views.methods import show

show()
