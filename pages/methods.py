"""Compare the solution methods."""

from vrpwdn_core.ui.views.benchmarks import show

show()
