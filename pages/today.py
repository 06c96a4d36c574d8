"""Follow a day in progress, and re-plan it."""

from vrpwdn_core.ui.views.today import show

show()
