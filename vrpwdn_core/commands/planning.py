"""`plan`, `replan` and `calendar`."""

import datetime as dt
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path

from vrpwdn_core.commands.common import announce_compiling, budget_of, note, print_json, write_file
from vrpwdn_core.errors import InputError
from vrpwdn_core.export.names import sheet_name
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import (
    DEFAULT_CREW_SIZE,
    DEFAULT_SHIFT_MINUTES,
    DEFAULT_START,
    Technician,
    numbered_crew,
    show_name,
)
from vrpwdn_core.model.explain import key_out_text, left_out_text
from vrpwdn_core.model.plan import Goal, Plan, Route
from vrpwdn_core.model.units import show_clock, show_date, show_duration, show_number
from vrpwdn_core.planning import progress
from vrpwdn_core.planning.calendar import CALENDAR, calendar_seconds, plan_calendar
from vrpwdn_core.planning.changes import changed_routes, describe_changes
from vrpwdn_core.planning.day import (
    MOST_TECHNICIANS,
    DayRequest,
    access_warnings,
    day_seconds,
    look_up,
    plan_day,
)
from vrpwdn_core.planning.replan import REPLAN_SECONDS, Events, replan
from vrpwdn_core.planning.reports import calendar_json, plan_json
from vrpwdn_core.planning.sheets import sheets_pdf
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.sites.id_list import read_ids
from vrpwdn_core.sites.tables import load_files
from vrpwdn_core.sites.values import parse_whole_number


def _known_ids(content: bytes | str, known: Iterable[str]) -> list[str]:
    found, unknown = read_ids(content, known)
    if unknown:
        problems = (_("{id} is not in the register.").format(id=entry) for entry in unknown)
        raise InputError(_("Some sites cannot be planned."), problems)
    return found


def _crew(workspace: Workspace, arguments: Namespace) -> tuple[Technician, ...]:
    size, start, shift = arguments.technicians, arguments.start, arguments.shift
    if (size, start, shift) == (None, None, None):
        return workspace.crew()
    return numbered_crew(
        DEFAULT_CREW_SIZE if size is None else min(size, MOST_TECHNICIANS + 1),
        DEFAULT_START if start is None else start,
        DEFAULT_SHIFT_MINUTES if shift is None else shift,
    )


def plan(arguments: Namespace) -> None:
    workspace = Workspace()
    site_ids = _known_ids(load_files([arguments.sites])[0][1], workspace.register().sites)
    if not site_ids:
        raise InputError(_("{path} holds no site ids.").format(path=arguments.sites))
    request = DayRequest(
        site_ids=tuple(site_ids),
        date=arguments.date or dt.date.today(),
        crew=_crew(workspace, arguments),
        goal=Goal(arguments.goal),
        sample_limit=arguments.sample_limit,
    )
    budget = budget_of(arguments, day_seconds(len(request.site_ids)))
    announce_compiling()
    saved = workspace.add_plan(plan_day(workspace, request, budget))
    _show(workspace, saved, arguments, saved.working_routes)


def _delays(entries: Sequence[str]) -> dict[str, int]:
    if not all("=" in entry for entry in entries):
        raise InputError(_("--late takes a name and minutes, such as “Technician 2=30”."))
    pairs = (entry.rsplit("=", 1) for entry in entries)
    return {name: parse_whole_number(minutes) for name, minutes in pairs}


def replan_day(arguments: Namespace) -> None:
    workspace = Workspace()
    old, register = workspace.plan(arguments.plan_id, newest=True), workspace.register()
    if old.id != arguments.plan_id:
        note(_("Going on from the newest revision of that day, plan {id}.").format(id=old.id))
    added, skipped, failed = (
        [i for entry in entries for i in _known_ids(entry, register.sites | old.sites)]
        for entries in (arguments.add, arguments.skip, arguments.failed)
    )
    urgent = look_up(register, added)
    if len(urgent) < len(set(added)):
        raise InputError(_("A key center or the depot cannot be added as a site to sample."))
    events = Events(
        at=arguments.at,
        urgent=tuple(urgent),
        dropped=tuple(skipped),
        late=_delays(arguments.late),
        gone=tuple(arguments.absent),
        stranded=tuple(arguments.stranded),
    )
    ticked = progress.fail_sites(old, failed)
    if not arguments.as_ticked:
        ticked = progress.done_until(ticked, events.at)
    budget = budget_of(arguments, REPLAN_SECONDS)
    announce_compiling()
    new = workspace.add_plan(replan(workspace, ticked, events, budget), replaces=old)
    for line in describe_changes(ticked, new):
        note(line)
    _show(workspace, new, arguments, changed_routes(new))


def _show(workspace: Workspace, plan: Plan, arguments: Namespace, sheets: Sequence[Route]) -> None:
    if plan.streets.is_demo:
        note(_("These are demo streets, not a real city. Do not drive by these routes."))
    for line in (*access_warnings(workspace, plan), *map(key_out_text, plan.keys_out)):
        note(line)
    if arguments.pdf:
        _write_sheets(workspace, plan, sheets, arguments.pdf)
    if arguments.json:
        print_json(plan_json(plan))
        return
    print(
        _("Plan {id} for {date}: {total} in all, {driving} of it driving.").format(
            id=plan.id,
            date=show_date(plan.date),
            total=show_duration(plan.total_minutes),
            driving=show_duration(plan.travel_minutes),
        )
    )
    for route in plan.working_routes:
        print(f"\n{show_name(route.technician.name)}: {show_duration(route.minutes)}")
        for stop in route.stops:
            print(f"  {show_clock(stop.begin)}  {stop.site:8} {stop.action.label}", *stop.wells)
    for left in plan.left_out:
        print(_("Left out: {id}. {reason}").format(id=left.site, reason=left_out_text(plan, left)))


def _write_sheets(workspace: Workspace, plan: Plan, routes: Sequence[Route], folder: Path) -> None:
    for route in routes:
        write_file(folder / sheet_name(plan, route), sheets_pdf(workspace, plan, [route]))


def calendar(arguments: Namespace) -> None:
    workspace = Workspace()
    seen, budget = workspace.get(CALENDAR), budget_of(arguments, calendar_seconds(arguments.days))
    announce_compiling()
    made = plan_calendar(
        workspace,
        arguments.first,
        arguments.days,
        budget,
        crew=workspace.crew(),
        sample_limit=arguments.sample_limit,
    )
    workspace.put(CALENDAR, made, seen=seen)
    if arguments.json:
        print_json(calendar_json(made))
        return
    for day in made.days:
        print(
            _("{date}: {count} sites, {driving} of driving").format(
                date=show_date(day.date),
                count=show_number(len(day.site_ids)),
                driving=show_duration(day.travel_minutes),
            )
        )
    for late in made.late:
        print(_("{id}: days late: {days}").format(id=late.site, days=show_number(late.days)))
