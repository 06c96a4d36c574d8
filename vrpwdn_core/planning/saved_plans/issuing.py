"""Issuing a plan, which makes it the one that is driven, and withdrawing it.

A site is *booked* while an issued plan is still to sample it.
"""

import datetime as dt
from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan, Status
from vrpwdn_core.model.record import Handout, HandoutKind
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import show_date, show_number
from vrpwdn_core.planning.saved_plans.changes import as_revision_of
from vrpwdn_core.planning.saved_plans.revisions import has_begun, under_way_error
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store import lineage, plans
from vrpwdn_core.store.database import Connection


def issue(workspace: Workspace, seen: Plan, author: str) -> Plan:
    """Make the plan the one that is driven, in place of any earlier revision of its day.

    Issuing it again changes nothing. Raises InputError if the day has begun by an earlier revision,
    and ConflictError if the plan has been changed meanwhile.
    """
    now = workspace.now()
    with workspace.database.writing() as connection:
        stored = plans.read_planned(connection, seen.id)
        plans.expect_current(connection, replace(seen, issued=stored.issued))
        if not stored.issued:
            if lineage.current(connection, seen.id) != seen.id and has_begun(connection, seen):
                raise under_way_error()
            plans.overwrite(connection, replace(stored, issued=True), now, stored)
            _log(connection, seen, HandoutKind.ISSUED, author, now)
        return plans.read(connection, seen.id)


def issue_in_place_of(workspace: Workspace, seen: Plan, plan: Plan, author: str) -> Plan:
    """Save `plan` as the next revision of the day of `seen`, and issue it at once.

    Raises InputError if that day has begun, and ConflictError if `seen` has been changed meanwhile.
    """
    now, plan = workspace.now(), plan.with_stops(lambda _route, stop: replace(stop, id=""))
    with workspace.database.writing() as connection:
        plans.expect_current(connection, seen)
        if has_begun(connection, seen):
            raise under_way_error()
        revised = as_revision_of(plans.read_current(connection, seen.id), plan)
        saved = add_issued_revision(connection, seen, revised, author, now)
        return plans.read(connection, saved.id)


def add_issued_revision(
    connection: Connection, earlier: Plan, revised: Plan, author: str, now: dt.datetime
) -> Plan:
    """Store a revision as issued, within the caller's transaction. Returns it with all its ids."""
    saved = plans.add(connection, replace(revised, issued=True), now, earlier)
    _log(connection, saved, HandoutKind.ISSUED, author, now)
    return saved


def withdraw(workspace: Workspace, seen: Plan, author: str) -> None:
    """Take back `issue`, so that the plan's sites are due again. The plan itself is kept.

    Raises InputError if its day has begun, and ConflictError if it has been changed meanwhile.
    """
    now = workspace.now()
    with workspace.database.writing() as connection:
        stored = plans.read(connection, seen.id)
        plans.expect_current(connection, replace(seen, issued=stored.issued))
        if has_begun(connection, stored):
            raise InputError(_("This day is under way, so its plan cannot be withdrawn."))
        if stored.issued:
            plans.overwrite(connection, replace(stored, issued=False), now, stored)
            lineage.end_force(connection, stored.day_id)
            _log(connection, seen, HandoutKind.WITHDRAWN, author, now)


def _log(
    connection: Connection, plan: Plan, kind: HandoutKind, author: str, now: dt.datetime
) -> None:
    plans.log_handout(connection, plan.id, Handout(kind=kind, time=now, author=author))


def is_withdrawn(connection: Connection, plan: Plan) -> bool:
    """Whether the plan's day was withdrawn, and no revision of it has been issued since."""
    handouts = () if plan.issued else plans.day_handouts(connection, plan.id)
    return any(handout.kind is HandoutKind.WITHDRAWN for handout in handouts)


def other_issued_plans(workspace: Workspace, plan: Plan) -> list[Plan]:
    """The issued plans of the same date that are no revisions of this one."""
    with workspace.database.reading() as connection:
        issued = plans.issued_between(connection, plan.date, plan.date)
    return [other for other in issued if other.day_id != plan.day_id]


def doubts_about_issuing(workspace: Workspace, plan: Plan, *, is_separate: bool) -> list[str]:
    """A sentence for each thing that whoever issues the plan may have overlooked.

    Another issued plan of that date is one, unless this plan `is_separate` and shares no site.
    """
    doubts = []
    for other in other_issued_plans(workspace, plan):
        shared = _sampled(plan) & _sampled(other)
        text = _("Plan {id} is issued for the same date, and shares sites with this one: {count}.")
        text = text if shared else _("Plan {id} is issued for the same date.")
        if shared or not is_separate:
            doubts.append(
                text.format(id=show_number(int(other.id)), count=show_number(len(shared)))
            )
    held = workspace.current_plan(plan.id).wanted_site_ids if plan.previous_id else ()
    if 2 * len(dropped := set(held) - set(plan.site_ids)) > len(held):
        text = _("It drops most sites of the issued revision: {count}.")
        doubts.append(text.format(count=show_number(len(dropped))))
    if unplaced := sum(not left.is_settled for left in plan.left_out):
        doubts.append(_("Left out: {count}").format(count=show_number(unplaced)))
    if broken := sum(len(stop.flags) for stop in plan.stops):
        doubts.append(_("Rules that the plan breaks: {count}").format(count=show_number(broken)))
    if plan.is_over(workspace.now()):
        doubts.append(_("Its date, {date}, is past.").format(date=show_date(plan.date)))
    return doubts


def _sampled(plan: Plan) -> set[str]:
    return {stop.site for stop in plan.samples if stop.status is not Status.FAILED}


def plans_to_drive(workspace: Workspace, date: dt.date) -> list[Plan]:
    """The issued plans whose day and shifts are not over, by date.

    For a `date` in the past, that day's own plans count too.
    """
    now = workspace.now()
    with workspace.database.reading() as connection:
        issued = plans.issued_between(connection, now.date() - dt.timedelta(1), dt.date.max)
        issued = [p for p in issued if not p.is_over(now)]
        if date < now.date():
            issued += plans.issued_between(connection, date, date)
    return sorted(issued, key=lambda plan: plan.date)


def booked_sites(workspace: Workspace, date: dt.date) -> dict[str, dt.date]:
    """The sites that an issued plan is still to sample, with the date of the last such plan.

    A visit that a command has recorded ahead of its day is among them.
    """
    today = workspace.today()
    return {
        stop.site: plan.date
        for plan in plans_to_drive(workspace, date)
        for stop in plan.samples
        if stop.status is Status.PLANNED or (stop.status is Status.DONE and plan.date > today)
        if stop.site not in plan.unlisted
    }


def sites_as_booked(workspace: Workspace, date: dt.date) -> dict[str, Site]:
    """The sites to sample, with `last_sampled` as it will be once the issued plans are driven."""
    sites = workspace.register().pickable
    return sites | {
        site_id: replace(sites[site_id], last_sampled=day)
        for site_id, day in booked_sites(workspace, date).items()
        if site_id in sites and day > (sites[site_id].last_sampled or dt.date.min)
    }
