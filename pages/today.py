"""Follow a day in progress, and re-plan it."""

from vrpwdn_core.ui.views.today.page import show

show()
