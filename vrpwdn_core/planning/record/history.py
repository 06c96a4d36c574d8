"""Reading the record back: a site's history and a day's, in words."""

from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.plan import Plan, Status
from vrpwdn_core.model.record import Entry
from vrpwdn_core.model.units import show_date, show_moment
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store import plans, record

# Each entry, and whether a later one has replaced its status.
History = list[tuple[Entry, bool]]


def site_history(workspace: Workspace, site_id: str) -> History:
    """The entries of a site's visits, failures and notes, latest day first.

    Within a day, the entry that was made last comes first.
    """
    with workspace.database.reading() as connection:
        history = _mark_replaced(record.of_site(connection, site_id))
    return sorted(history, key=lambda pair: pair[0].happened.date(), reverse=True)


def site_and_key_history(workspace: Workspace, site_id: str) -> History:
    """Like `site_history`. For a well, it also has each pick-up and return of its key."""
    with workspace.database.reading() as connection:
        days = sorted(record.days_with_key(connection, site_id))
        with_key = (e for day in days for e in record.of_day(connection, str(day)))
        entries = [entry for entry in with_key if site_id in (entry.site, *entry.wells)]
        entries += [e for e in record.of_site(connection, site_id) if e.day not in days]
    return sorted(_mark_replaced(entries), key=lambda pair: pair[0].happened.date(), reverse=True)


def plans_with_site(workspace: Workspace, site_id: str) -> set[str]:
    """The ids of the saved plans that have the site, on a route or left out."""
    with workspace.database.reading() as connection:
        return plans.ids_with_site(connection, site_id)


def day_history(workspace: Workspace, plan: Plan) -> History:
    """All entries of the plan's day, the latest first."""
    with workspace.database.reading() as connection:
        return _mark_replaced(record.of_day(connection, plan.day_id))


def _mark_replaced(entries: list[Entry]) -> History:
    """The entries in reverse order, each with whether a later one has replaced its status."""
    history, has_later_status = [], set()
    for entry in reversed(entries):
        subject = (entry.stop, entry.handed_in and entry.site)
        is_replaced = entry.overtaken or (bool(entry.status) and subject in has_later_status)
        history.append((entry, is_replaced))
        if entry.status and not entry.overtaken:
            has_later_status.add(subject)
    return history


def when_text(entry: Entry) -> str:
    """When it happened: the date, and the time only if somebody gave one."""
    return show_moment(entry.happened) if entry.timed else show_date(entry.happened.date())


def what_text(entry: Entry, is_replaced: bool) -> str:
    """The task and its outcome in the current language, such as "Sample: Failed".

    A key stop names its keys.
    """
    task = _("Key returned outside a plan") if entry.handed_in else entry.action.label
    if entry.taken_from:
        task = _("Keys taken over from {name}").format(name=show_name(entry.taken_from))
    if entry.wells:
        task = _("{task} ({wells})").format(task=task, wells=_(", ").join(entry.wells))
    outcome = {
        None: _("Note"),
        Status.DONE: _("Assumed done") if entry.assumed else _("Done"),
        Status.FAILED: _("Failed"),
        Status.PLANNED: _("Not done"),
    }[entry.status]
    text = _("{task}: {outcome}").format(task=task, outcome=outcome)
    return _("{entry} (replaced by a later entry)").format(entry=text) if is_replaced else text


def entered_text(entry: Entry) -> str:
    """When the entry was made, or a remark if it is older than the record itself."""
    return show_moment(entry.entered) if entry.entered else _("Ticked before the upgrade")
