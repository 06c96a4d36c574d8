"""Import, edit and export the register."""

from vrpwdn_core.ui.views.data.page import show

show()
