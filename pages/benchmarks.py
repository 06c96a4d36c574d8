"""Compare the solution methods."""

from vrpwdn_core.ui.views.benchmarks.page import show

show()
