"""The record and what follows: `record`, `confirm`, `keys`, `history`, `due`, `coverage`."""

from argparse import Namespace
from collections.abc import Sequence

from vrpwdn_core.commands.common import author_of, note, print_json
from vrpwdn_core.commands.plans import current_revision, warn_if_to_come
from vrpwdn_core.errors import InputError
from vrpwdn_core.export.text import clean_line, join_with_commas, status_label
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.explain import loan_text
from vrpwdn_core.model.plan import Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.units import moment_of, show_date, show_moment, show_number
from vrpwdn_core.planning import json_output
from vrpwdn_core.planning.day.due import repeats_and_routine
from vrpwdn_core.planning.record import history as history_words
from vrpwdn_core.planning.record.confirming import confirm_sheet
from vrpwdn_core.planning.record.coverage import coverage as count_coverage
from vrpwdn_core.planning.record.coverage import sum_tallies
from vrpwdn_core.planning.record.finding import find_site_id, find_stop, find_technician_id
from vrpwdn_core.planning.record.keys import hand_in, hand_over, take_back_hand_in
from vrpwdn_core.planning.record.objections import ALL_DOUBTS, QUESTIONS
from vrpwdn_core.planning.record.visit_report import VisitReport
from vrpwdn_core.planning.record.visits import record_visit
from vrpwdn_core.planning.results.exporting import readings_json
from vrpwdn_core.planning.results.judging import look_up_site
from vrpwdn_core.planning.results.limits import find_parameter
from vrpwdn_core.planning.saved_plans.statuses import minutes_in_plan
from vrpwdn_core.planning.set_up.crew_changes import find_in_crew
from vrpwdn_core.planning.workspace import PARAMETERS, Workspace


def record(arguments: Namespace) -> None:
    """`vrpwdn record`: record the status of one stop, and print which stop that was."""
    workspace, status = Workspace(), Status(arguments.status)
    plan = current_revision(workspace, arguments.plan_id)
    finished = None if arguments.at is None else minutes_in_plan(plan, arguments.at)
    route, stop = find_stop(
        workspace,
        arguments.plan_id,
        arguments.site,
        Action(arguments.action),
        status=status,
        finished=finished,
        name=arguments.technician,
    )
    report = VisitReport(
        stop=stop.id,
        technician=route.technician.id if arguments.technician else "",
        status=status,
        finished=finished,
        clears_time=arguments.clear_time,
        note=arguments.note,
        readings=_readings(workspace, arguments.reading),
    )
    warnings = record_visit(workspace, plan.id, report, author_of(arguments), ALL_DOUBTS)
    note(*warnings)
    who = show_name(route.technician.name)
    print(f"{join_with_commas((who, stop.site, stop.action.label))}: {status_label(status)}")


def _readings(workspace: Workspace, pairs: Sequence[str]) -> dict[str, str]:
    if not all("=" in pair for pair in pairs):
        raise InputError(_("--reading takes a parameter and a value, such as “ph=7.2”."))
    named = (pair.split("=", 1) for pair in pairs)
    return {find_parameter(workspace.get(PARAMETERS), name).id: text for name, text in named}


def confirm(arguments: Namespace) -> None:
    """`vrpwdn confirm`: confirm a technician's stops as done, unless they are marked otherwise."""
    workspace = Workspace()
    plan = current_revision(workspace, arguments.plan_id)
    technician = find_technician_id(workspace, plan, arguments.technician)
    warnings = confirm_sheet(workspace, plan, technician, author_of(arguments), QUESTIONS)
    note(*warnings)
    print(_("The sheet of {name} is confirmed.").format(name=show_name(arguments.technician)))


def keys(arguments: Namespace) -> None:
    """`vrpwdn keys`: list the keys that are out, after recording a return or a handover."""
    workspace, author = Workspace(), author_of(arguments)
    if (arguments.handed_over is None) != (arguments.to is None):
        raise InputError(_("--handed-over and --to go together."))
    typed = arguments.returned if arguments.to is None else arguments.handed_over
    if typed is not None:
        if arguments.date and arguments.at is None:
            raise InputError(_("--date goes with --at."))
        date, well = arguments.date or workspace.today(), find_site_id(workspace, typed)
        when = None if arguments.at is None else moment_of(date, arguments.at)
        if arguments.to is None:
            hand_in(workspace, well, author, when=when, note=arguments.note)
        else:
            colleague = find_in_crew(workspace.crew(), arguments.to)
            hand_over(workspace, well, colleague, author, when=when, note=arguments.note)
        warn_if_to_come(workspace, date, arguments.at or 0)
    elif (arguments.note, arguments.at, arguments.date) != (None, None, None):
        raise InputError(_("--note, --at and --date go with --returned or --handed-over."))
    elif arguments.not_returned is not None:
        take_back_hand_in(workspace, find_site_id(workspace, arguments.not_returned), author)
    loans = workspace.keys_out()
    if arguments.json:
        print_json(json_output.keys_json(loans))
    else:
        print("\n".join(map(loan_text, loans.values())) or _("No key is out."))


def history(arguments: Namespace) -> None:
    """`vrpwdn history`: print a site's entries and readings."""
    entries, results = look_up_site(Workspace(), arguments.site)
    if arguments.json:
        print_json(json_output.history_json(entries) | {"readings": readings_json(results)})
        return
    for entry, is_replaced in entries:
        what = (
            history_words.what_text(entry, is_replaced),
            show_name(entry.name),
            entry.note or "",
        )
        entered = join_with_commas((entry.author, history_words.entered_text(entry)))
        print(
            f"{history_words.when_text(entry)}  {clean_line(join_with_commas(what))}  [{entered}]"
        )
    for result, is_corrected in results:
        reading, text = result.reading, clean_line(result.history_text(is_corrected))
        entered = join_with_commas((reading.author, show_moment(reading.entered)))
        print(f"{reading.when_text}  {text}  [{entered}]")
    if not entries and not results:
        print(_("Nothing is recorded for this site yet."))


def due(arguments: Namespace) -> None:
    """`vrpwdn due`: list the sites that are due by a date, repeat samples first."""
    workspace = Workspace()
    repeats, routine = repeats_and_routine(workspace, arguments.date or workspace.today())
    if arguments.json:
        print_json(json_output.due_json(routine, repeats))
        return
    for site_id, date in repeats.items():
        print(f"{site_id:8} {show_date(date)} {_('Repeat sample')}")
    for site_id, date in routine.items():
        print(f"{site_id:8} {show_date(date)}")
    note(_("Sites due: {count}.").format(count=show_number(len(repeats) + len(routine))))


def coverage(arguments: Namespace) -> None:
    """`vrpwdn coverage`: print how many samples of a period were done, late, missed or open."""
    tally = sum_tallies(count_coverage(Workspace(), arguments.first, arguments.last).values())
    if arguments.json:
        print_json(json_output.coverage_json(tally))
        return
    for label, count in ({_("Due"): tally.outcomes.total()} | tally.columns()).items():
        print(f"{label}: {show_number(count)}")
