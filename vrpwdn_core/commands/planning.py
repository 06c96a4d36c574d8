"""`plan`, `replan` and `calendar`."""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import replace

from vrpwdn_core.commands.common import announce_compiling, author_of, budget_of, note, print_json
from vrpwdn_core.commands.plans import current_revision, print_plan, warn_if_to_come
from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.sites.id_list import read_ids
from vrpwdn_core.model.crew import (
    DEFAULT_CREW_SIZE,
    DEFAULT_SHIFT_MINUTES,
    DEFAULT_START,
    Technician,
)
from vrpwdn_core.model.day_rules import DayRules, Goal
from vrpwdn_core.model.plan import Plan, Route
from vrpwdn_core.model.units import show_date, show_duration, show_number
from vrpwdn_core.planning.calendar.plan import CALENDAR, calendar_seconds, renew_calendar
from vrpwdn_core.planning.day.optimizing import optimize_day
from vrpwdn_core.planning.day.plan import DayRequest, access_warnings, day_seconds, stand_in_crew
from vrpwdn_core.planning.in_progress import replan
from vrpwdn_core.planning.in_progress.events import Events, Takeover
from vrpwdn_core.planning.in_progress.replan import REPLAN_SECONDS
from vrpwdn_core.planning.json_output import calendar_json
from vrpwdn_core.planning.record.confirming import open_question
from vrpwdn_core.planning.record.finding import find_key_holder_id, find_technician_id
from vrpwdn_core.planning.register import sites_to_sample
from vrpwdn_core.planning.routing.driving_times import times_hint
from vrpwdn_core.planning.saved_plans.changes import changed_routes, describe_changes
from vrpwdn_core.planning.saved_plans.statuses import minutes_in_plan
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.tables.reading import load_files
from vrpwdn_core.tables.values import parse_whole_number


def _known_ids(content: bytes | str, known: Iterable[str], name: str = "") -> list[str]:
    found, unknown, notes = read_ids(content, known, name)
    note(*notes)
    if unknown:
        problems = (_("{id} is not in the register.").format(id=entry) for entry in unknown)
        raise InputError(_("Some sites cannot be planned."), problems)
    return found


def _crew(workspace: Workspace, arguments: Namespace) -> tuple[Technician, ...]:
    size, start, shift = arguments.technicians, arguments.start, arguments.shift
    if (size, start, shift) == (None, None, None):
        return workspace.crew()
    return stand_in_crew(
        workspace,
        DEFAULT_CREW_SIZE if size is None else size,
        DEFAULT_START if start is None else start,
        DEFAULT_SHIFT_MINUTES if shift is None else shift,
    )


def _rules(arguments: Namespace, goal: Goal = Goal.TOTAL) -> DayRules:
    return DayRules(goal=goal, sample_limit=arguments.sample_limit, keeps_reserve=arguments.reserve)


def plan(arguments: Namespace) -> None:
    workspace = Workspace()
    name, content = load_files([arguments.sites])[0]
    site_ids = _known_ids(content, workspace.register().sites, name)
    if not site_ids:
        raise InputError(_("{path} holds no site ids.").format(path=arguments.sites))
    request = DayRequest(
        site_ids=tuple(site_ids),
        date=arguments.date or workspace.today(),
        crew=_crew(workspace, arguments),
        rules=_rules(arguments, Goal(arguments.goal)),
    )
    budget = budget_of(arguments, day_seconds(len(request.site_ids)))
    announce_compiling()
    saved = optimize_day(workspace, request, budget, author_of(arguments)).plan
    _show(workspace, saved, arguments, saved.working_routes)


def _delays(entries: Sequence[str]) -> dict[str, int]:
    if not all("=" in entry for entry in entries):
        raise InputError(_("--late takes a name and minutes, such as “Technician 2=30”."))
    pairs = (entry.rsplit("=", 1) for entry in entries)
    return {name: parse_whole_number(minutes) for name, minutes in pairs}


def _takeover(workspace: Workspace, plan: Plan, text: str, *, at_depot: bool) -> Takeover:
    if "=" not in text:
        raise InputError(_("Give two names, such as “Technician 1=Technician 2”."))
    holder, colleague = text.split("=", 1)
    return Takeover(
        holder=find_key_holder_id(workspace, plan, holder),
        colleague=find_technician_id(workspace, plan, colleague),
        at_depot=at_depot,
    )


def replan_day(arguments: Namespace) -> None:
    workspace = Workspace()
    old, register = current_revision(workspace, arguments.plan_id), workspace.register()
    added, skipped, failed = (
        [i for entry in entries for i in _known_ids(entry, register.sites | old.sites)]
        for entries in (arguments.add, arguments.skip, arguments.failed)
    )
    urgent = sites_to_sample(register, added)
    if len(urgent) < len(set(added)):
        raise InputError(_("A key center or the depot cannot be added as a site to sample."))
    names = {route.technician.id: route.technician.name for route in old.all_routes}

    def in_plan(name: str) -> str:
        return names[find_technician_id(workspace, old, name)]

    events = Events(
        at=minutes_in_plan(old, arguments.at),
        urgent=tuple(urgent),
        dropped=tuple(skipped),
        late={in_plan(name): minutes for name, minutes in _delays(arguments.late).items()},
        gone=tuple(map(in_plan, arguments.absent)),
        stranded=tuple(map(in_plan, arguments.stranded)),
        back=tuple(map(in_plan, arguments.back)),
        takeovers=(
            *(_takeover(workspace, old, text, at_depot=False) for text in arguments.take_over),
            *(
                _takeover(workspace, old, text, at_depot=True)
                for text in arguments.take_over_at_depot
            ),
        ),
        rules=None
        if arguments.reserve is None
        else replace(old.rules, keeps_reserve=arguments.reserve),
    )
    budget, author = budget_of(arguments, REPLAN_SECONDS), author_of(arguments)
    announce_compiling()
    new = replan.replan_day(
        workspace, old, events, budget, author, assume=not arguments.as_ticked, failed=failed
    )
    if new.is_under_way:
        warn_if_to_come(workspace, new.date, events.at)
    for route in new.routes:
        if route.gone and (question := open_question(workspace, new, route.technician.id)):
            note(question.text)
    note(*describe_changes(old, new))
    _show(workspace, new, arguments, changed_routes(new))


def _show(workspace: Workspace, plan: Plan, arguments: Namespace, sheets: Sequence[Route]) -> None:
    note(*filter(None, [*access_warnings(workspace, plan), times_hint(workspace)]))
    print_plan(workspace, plan, arguments, sheets)


def calendar(arguments: Namespace) -> None:
    workspace = Workspace()
    seen, budget = workspace.get(CALENDAR), budget_of(arguments, calendar_seconds(arguments.days))
    announce_compiling()
    made = renew_calendar(
        workspace,
        seen,
        arguments.first,
        arguments.days,
        budget,
        crew=workspace.crew(),
        rules=_rules(arguments),
    )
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
