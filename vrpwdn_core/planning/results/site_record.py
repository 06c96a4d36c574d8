"""All that is recorded about one site: its entries and its readings."""

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.planning.record.finding import find_site_id
from vrpwdn_core.planning.record.history import History, site_history
from vrpwdn_core.planning.results.judging import Result, site_results
from vrpwdn_core.planning.workspace import Workspace


def look_up_site(workspace: Workspace, typed: str) -> tuple[History, list[tuple[Result, bool]]]:
    """The `site_history` and the `site_results` of the site whose id somebody has typed.

    Raises InputError if the site has neither and is not in the register.
    """
    site_id = find_site_id(workspace, typed)
    entries, results = site_history(workspace, site_id), site_results(workspace, site_id)
    if not entries and not results and site_id not in workspace.register().sites:
        raise InputError(_("{id} is not in the register.").format(id=site_id))
    return entries, results
