"""Keys that come back or change hands outside any plan, and those out before or after one."""

import datetime as dt
from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import Technician, show_name
from vrpwdn_core.model.keys import Loan, keys_to_collect, returns_to_come
from vrpwdn_core.model.plan import KeyOut, Plan, Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.record import Entry
from vrpwdn_core.model.units import show_date
from vrpwdn_core.planning.record.day_record import clean_note
from vrpwdn_core.planning.routing.carried_keys import keys_not_brought_back, keys_to_account_for
from vrpwdn_core.planning.saved_plans.statuses import with_implied_statuses
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store import keys, lineage, plans, record
from vrpwdn_core.store.database import Connection


def hand_in(
    workspace: Workspace,
    well: str,
    author: str,
    *,
    when: dt.datetime | None = None,
    note: str | None = None,
) -> None:
    """Record that a key was returned outside any plan, now or at the local time `when`.

    Raises InputError if the key is not out, if it was not yet out on that day, or if the note is
    too long.
    """
    now, note = workspace.now(), clean_note(note)
    with workspace.database.writing() as connection:
        entry = _entry_on_loan(connection, well, author, now, when, note)
        record.append(connection, [replace(entry, handed_in=True)])
        plans.derive(connection, str(entry.day))


def hand_over(
    workspace: Workspace,
    well: str,
    colleague: Technician,
    author: str,
    *,
    when: dt.datetime | None = None,
    note: str | None = None,
) -> None:
    """Record that a colleague has taken a key over from its holder, outside any plan.

    Raises InputError as `hand_in` does, and if the colleague is the holder.
    """
    now, note = workspace.now(), clean_note(note)
    with workspace.database.writing() as connection:
        entry = _entry_on_loan(connection, well, author, now, when, note)
        if entry.technician == colleague.id:
            message = _("{name} has the key of {well} already.")
            raise InputError(message.format(name=show_name(colleague.name), well=well))
        # A pick-up without a real time has its planned one, which may be still to come.
        after_pickup = keys.open_loans(connection)[well].taken + dt.timedelta(seconds=1)
        pickup = replace(
            entry,
            stop=f"{entry.day}-handover-{record.newest_entry_id(connection)}",
            action=Action.KEY_PICKUP,
            technician=colleague.id,
            name=colleague.name,
            taken_from=entry.name,
            happened=max(entry.happened, after_pickup),
        )
        record.append(connection, [pickup])
        plans.derive(connection, str(entry.day))


def _entry_on_loan(
    connection: Connection,
    well: str,
    author: str,
    now: dt.datetime,
    when: dt.datetime | None,
    note: str | None,
) -> Entry:
    """An entry, not yet added, that says that the key's holder has parted with it."""
    loan = keys.open_loans(connection).get(well)
    if loan is None:
        raise InputError(_("The key of {well} is not out.").format(well=well))
    if when and when.date() < loan.date:
        message = _("The key of {well} was only collected on {date}.")
        raise InputError(message.format(well=well, date=show_date(loan.date)))
    return Entry(
        day=loan.day,
        plan=int(lineage.current(connection, str(loan.day))),
        stop=loan.stop,
        site=well,
        action=Action.KEY_RETURN,
        wells=(well,),
        technician=loan.technician,
        name=loan.name,
        status=Status.DONE,
        note=note or None,
        happened=when or now.replace(tzinfo=None),
        timed=True,
        author=author,
        entered=now,
        said=now,
    )


def keys_handed_in(workspace: Workspace) -> list[Entry]:
    """The latest entry of each key that was returned outside a plan, newest first."""
    with workspace.database.reading() as connection:
        entries = record.of_keys_handed_in(connection)
    latest: dict[str, Entry] = {}
    for entry in reversed(entries):
        latest.setdefault(entry.site, entry)
    return [entry for entry in latest.values() if entry.status is Status.DONE]


def take_back_hand_in(workspace: Workspace, well: str, author: str) -> None:
    """Correct the latest `hand_in` of this key. Raises InputError if there is none to correct."""
    now = workspace.now()
    with workspace.database.writing() as connection:
        entries = [entry for entry in record.of_site(connection, well) if entry.handed_in]
        if not entries or entries[-1].status is not Status.DONE:
            message = _("The key of {well} is not recorded as returned outside a plan.")
            raise InputError(message.format(well=well))
        correction = replace(
            entries[-1], status=Status.PLANNED, note=None, timed=False, author=author, entered=now
        )
        record.append(connection, [correction])
        plans.derive(connection, str(correction.day))


def keys_carried_over(workspace: Workspace, plan: Plan) -> list[Loan]:
    """The keys from earlier plans that this one counts on being in their holders' hands."""
    returns = returns_to_come(plan.routes)
    return [
        loan
        for well, loan in workspace.keys_out().items()
        if (well, loan.technician) in returns and str(loan.day) != plan.day_id
    ]


def keys_not_returned(workspace: Workspace, plan: Plan) -> tuple[KeyOut, ...]:
    """The keys that are out now, and that the rest of this plan does not bring back."""
    routes = [with_implied_statuses(route, 0) for route in plan.routes]
    keys_now = keys_not_brought_back(keys_to_account_for(workspace.keys_out(), plan), routes)
    to_collect = keys_to_collect(routes) - {key.well for key in keys_now}
    return (*keys_now, *(key for key in plan.keys_out if key.well in to_collect))
