"""`phones`: the address of the technicians' page, and their links."""

from argparse import Namespace

from vrpwdn_core.commands.common import note, print_json
from vrpwdn_core.commands.plans import current_revision
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.planning.phones import links as phone_links
from vrpwdn_core.planning.record.finding import find_technician_id
from vrpwdn_core.planning.workspace import PHONES, Workspace


def address(arguments: Namespace) -> None:
    """`vrpwdn phones address`: print the page's address, after changing it if asked."""
    workspace = Workspace()
    settings = workspace.get(PHONES)
    if arguments.off or (arguments.address, arguments.port) != (None, None):
        wanted = "" if arguments.off else arguments.address or settings.address
        settings = phone_links.set_address(workspace, wanted, arguments.port)
    print(settings.address or _("The page for phones is off."))
    if settings.address:
        note(phone_links.serving_text(settings))


def links(arguments: Namespace) -> None:
    """`vrpwdn phones links`: print each working technician's link, making any that is missing."""
    workspace = Workspace()
    plan = current_revision(workspace, arguments.plan_id)
    urls = phone_links.crew_links(workspace, plan)
    if arguments.json:
        print_json({"links": [{"technician": one.name, "url": url} for one, url in urls]})
    else:
        print("\n".join(f"{show_name(one.name)}: {url}" for one, url in urls))


def revoke(arguments: Namespace) -> None:
    """`vrpwdn phones revoke`: make one technician's link to a day stop working."""
    workspace = Workspace()
    plan = current_revision(workspace, arguments.plan_id)
    phone_links.revoke_link(workspace, plan, find_technician_id(workspace, plan, arguments.name))
    print(_("The link is revoked. A sheet that is printed now has a new one."))
