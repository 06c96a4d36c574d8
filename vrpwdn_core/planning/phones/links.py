"""Making, checking and revoking the links to technicians' pages."""

import datetime as dt
import re
from collections.abc import Iterable

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.phone import Link
from vrpwdn_core.model.plan import OVERTIME_MINUTES, Plan
from vrpwdn_core.model.units import MINUTES_PER_DAY, moment_of
from vrpwdn_core.planning.settings import PhoneSettings
from vrpwdn_core.planning.workspace import PHONES, WORKING_DAYS, Workspace
from vrpwdn_core.store import lineage, phones, plans


class LinkError(InputError):
    """The link opens nothing: it is unknown, revoked or expired."""


class ExpiredLinkError(LinkError):
    """The link was valid, but its `expiry_time` has passed."""


def set_address(workspace: Workspace, address: str, port: int | None = None) -> PhoneSettings:
    """Turn the technicians' page on at `address`, or off if that is empty. Returns the settings.

    The port is that of an http:// address, or else `port`, or else the stored one. Raises
    InputError for an address or a port that `PhoneSettings` refuses, and ConflictError if somebody
    changes them at the same moment.
    """
    seen, address = workspace.get(PHONES), address.strip().rstrip("/")
    # With no proxy in between, the page must listen where the address says.
    direct = re.fullmatch(r"http://[^/]+:(\d{1,5})", address, re.A)
    settings = PhoneSettings(address=address, port=int(direct[1]) if direct else port or seen.port)
    workspace.put(PHONES, settings, seen=seen)
    return settings


def is_page_on(workspace: Workspace) -> bool:
    """Whether the technicians' page is served, which it is while it has an address."""
    return bool(workspace.get(PHONES).address)


def serving_text(settings: PhoneSettings) -> str:
    """A sentence that says where the HTTPS proxy finds the page."""
    text = _("While the dashboard runs, the page waits for an HTTPS proxy at {address}.")
    return text.format(address=f"127.0.0.1:{settings.port}")


def expiry_time(workspace: Workspace, plan: Plan) -> dt.datetime:
    """When the links of the plan's day stop working, as a local time without a zone.

    A phone may find no signal until its owner is back at work, so that is the end of the next
    working day. For a night shift, it is the end of that day's shift.
    """
    next_day = workspace.get(WORKING_DAYS).next_after(plan.date)
    return moment_of(next_day, max(MINUTES_PER_DAY, plan.hours[1] + OVERTIME_MINUTES))


def has_expired(workspace: Workspace, plan: Plan) -> bool:
    """Whether the links of the plan's day have stopped working by now."""
    return workspace.now().replace(tzinfo=None) >= expiry_time(workspace, plan)


def hand_out_links(workspace: Workspace, plan: Plan, technicians: Iterable[str]) -> dict[str, str]:
    """The URLs of these technicians' pages, by technician id.

    A link is made when it is first asked for, and again after it was revoked. The result is empty
    while the page is off, and once the day's links have expired.
    """
    address = workspace.get(PHONES).address
    if not address or has_expired(workspace, plan):
        return {}
    with workspace.database.writing() as connection:
        in_use = phones.links_in_use(connection, plan.day_id)
        links = [in_use.get(t) or phones.add_link(connection, plan.day_id, t) for t in technicians]
    return {link.technician: _url(address, link) for link in links}


def crew_links(workspace: Workspace, plan: Plan) -> list[tuple[Technician, str]]:
    """`hand_out_links` for each technician who has work in the plan.

    Raises InputError if the page is off or the day's links have expired.
    """
    if not is_page_on(workspace):
        raise InputError(_("The page for phones is off."))
    if has_expired(workspace, plan):
        raise InputError(_("The links of this day have expired."))
    crew = {route.technician.id: route.technician for route in plan.working_routes}
    return [(crew[key], url) for key, url in hand_out_links(workspace, plan, crew).items()]


def links_in_use(workspace: Workspace, plan: Plan) -> dict[str, str]:
    """The URLs of the day's links that exist and are not revoked, by technician id. Makes none."""
    address = workspace.get(PHONES).address
    with workspace.database.reading() as connection:
        in_use = phones.links_in_use(connection, plan.day_id)
    return {technician: _url(address, link) for technician, link in in_use.items()}


def _url(address: str, link: Link) -> str:
    # A browser sends what follows "#" to nobody, so it reaches no log and no referrer.
    return f"{address}/#{link.token}"


def revoke_link(workspace: Workspace, plan: Plan, technician: str) -> None:
    """Make a technician's link to the plan's day stop working. `technician` is the id."""
    with workspace.database.writing() as connection:
        phones.revoke(connection, plan.day_id, technician)


def open_link(workspace: Workspace, token: str) -> Link:
    """The link that has this token.

    Raises LinkError if it is unknown or revoked or the page is off, and ExpiredLinkError if its day
    is over.
    """
    with workspace.database.reading() as connection:
        link = phones.find_link(connection, token)
        plan = (
            plans.read_planned(connection, lineage.current(connection, link.day)) if link else None
        )
    if link is None or plan is None or link.revoked or not is_page_on(workspace):
        raise LinkError(_("This link does not work. Ask the planner for a new one."))
    if has_expired(workspace, plan):
        raise ExpiredLinkError(_("This link has expired. Scan the code on today's sheet."))
    return link
