"""Route planning for the sampling crews of a water utility.

The names in `__all__` are the public API. Every submodule is private and may change.
"""

from vrpwdn_core._api import plan_sites, solve_file
from vrpwdn_core.errors import InputError, VrpwdnError

__all__ = ["InputError", "VrpwdnError", "plan_sites", "solve_file"]
