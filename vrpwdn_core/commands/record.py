"""The record and what follows from it: `record`, `keys`, `history`, `due` and `coverage`."""

from argparse import Namespace

from vrpwdn_core.commands.common import author_of, note, print_json
from vrpwdn_core.commands.plans import newest_revision, warn_if_to_come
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
from vrpwdn_core.planning.record.coverage import Outcome, sum_tallies
from vrpwdn_core.planning.record.coverage import coverage as count_coverage
from vrpwdn_core.planning.record.finding import find_site_id, record_at_site
from vrpwdn_core.planning.record.keys import hand_in, take_back_hand_in
from vrpwdn_core.planning.results.exporting import readings_json
from vrpwdn_core.planning.results.site_record import look_up_site
from vrpwdn_core.planning.saved_plans.statuses import minutes_in_plan
from vrpwdn_core.planning.workspace import Workspace


def record(arguments: Namespace) -> None:
    """`vrpwdn record`: record the status of one stop, and print which stop that was."""
    workspace, status = Workspace(), Status(arguments.status)
    plan = newest_revision(workspace, arguments.plan_id)
    finished = None if arguments.at is None else minutes_in_plan(plan, arguments.at)
    route, stop = record_at_site(
        workspace,
        arguments.plan_id,
        arguments.site,
        Action(arguments.action),
        author_of(arguments),
        status=status,
        finished=finished,
        note=arguments.note,
        name=arguments.technician,
    )
    if status is not Status.PLANNED:
        warn_if_to_come(workspace, plan, finished or 0)
    who = show_name(route.technician.name)
    print(f"{join_with_commas((who, stop.site, stop.action.label))}: {status_label(status)}")


def keys(arguments: Namespace) -> None:
    """`vrpwdn keys`: list the keys that are out, after recording or taking back a return."""
    workspace, author = Workspace(), author_of(arguments)
    if arguments.returned is not None:
        if arguments.date and arguments.at is None:
            raise InputError(_("--date goes with --at."))
        date = arguments.date or workspace.today()
        when = None if arguments.at is None else moment_of(date, arguments.at)
        well = find_site_id(workspace, arguments.returned)
        hand_in(workspace, well, author, when=when, note=arguments.note)
    elif (arguments.note, arguments.at, arguments.date) != (None, None, None):
        raise InputError(_("--note, --at and --date go with --returned."))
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
    counts = {
        _("Due"): tally.outcomes.total(),
        **{outcome.label: tally.outcomes[outcome] for outcome in Outcome},
        _("Done, but only assumed"): tally.assumed,
    }
    for label, count in counts.items():
        print(f"{label}: {show_number(count)}")
