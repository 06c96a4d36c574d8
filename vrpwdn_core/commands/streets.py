"""The commands `streets import`, `download`, `time` and `learn`, and `settings traffic`."""

import re
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict

from vrpwdn_core.commands.common import note, print_json
from vrpwdn_core.errors import InputError, TooLargeError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.tracks.columns import TRACK_HEADERS
from vrpwdn_core.imports.tracks.reading import track_tables
from vrpwdn_core.imports.trips.reading import read_trips
from vrpwdn_core.model.traffic import HOURS
from vrpwdn_core.model.units import show_clock, show_number
from vrpwdn_core.planning.learning import applying
from vrpwdn_core.planning.routing.driving_times import time_trips, times_hint, trip_warnings
from vrpwdn_core.planning.set_up import street_imports
from vrpwdn_core.planning.set_up.driving_conditions import use_preset_curves
from vrpwdn_core.planning.workspace import CURVES, Workspace
from vrpwdn_core.streets.area import Area, write_point
from vrpwdn_core.streets.line_layer import LineColumns
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.progress import Report
from vrpwdn_core.tables.coordinates import parse_point
from vrpwdn_core.tables.matching import parse_choices
from vrpwdn_core.tables.reading import load_files, read_tables

LOG_SECONDS = 5.0  # between lines that differ only in their numbers, where stderr is no terminal


@contextmanager
def _progress() -> Iterator[Report]:
    """Show progress on stderr: in a terminal on one line, and otherwise a line now and then."""
    on_terminal, shown, shown_at = sys.stderr.isatty(), "", 0.0

    def report(_share: float, text: str) -> None:
        nonlocal shown, shown_at
        if text == shown:
            return
        is_new_step = re.sub(r"\d+", "", text) != re.sub(r"\d+", "", shown)
        if on_terminal:
            print(f"\r{text:{len(shown)}}", end="", file=sys.stderr, flush=True)
        elif is_new_step or time.monotonic() - shown_at >= LOG_SECONDS:
            note(text)
        else:
            return
        shown, shown_at = text, time.monotonic()

    try:
        yield report
    finally:
        if on_terminal and shown:
            note("")


def _load(workspace: Workspace, streets: Streets) -> None:
    done = street_imports.load_streets(workspace, streets)
    print(done.summary)
    if done.warning:
        note(done.warning)


def _how_to_cut(workspace: Workspace, area: Area | None) -> str:
    """The options to suggest for a file that is too large."""
    if area:
        return _("Give a smaller --km.")
    around = street_imports.sites_area(workspace)
    text = _("Cut it with --around LAT,LON --km N. For the present sites, add: {options}")
    return text.format(options=f"--around={write_point(around.centre)} --km {around.km:g}")


def import_streets(arguments: Namespace) -> None:
    workspace = Workspace()
    columns = LineColumns(arguments.class_column, arguments.oneway_column, arguments.name_column)
    centre = None if arguments.around is None else parse_point(arguments.around)
    if area := street_imports.area_to_keep(workspace, centre, arguments.km):
        note(_("Keeping the streets within {km} km of {point}.").format(**area.message_fields()))
    try:
        with _progress() as report:
            streets = street_imports.read_streets(
                arguments.file, columns, crs=arguments.crs, area=area, report=report, remark=note
            )
    except TooLargeError as error:
        raise InputError(error.headline, [_how_to_cut(workspace, area)]) from error
    _load(workspace, streets)


def download(arguments: Namespace) -> None:
    workspace = Workspace()
    note(_("Downloading the streets. Ctrl+C cancels, and what has arrived is kept."))
    with _progress() as report:
        streets = street_imports.download(workspace, arguments.place, report)
    _load(workspace, streets)


def time_drives(arguments: Namespace) -> None:
    """Print the minutes and the distance of each drive in a table."""
    trips, notes = read_trips(read_tables(load_files([arguments.file])), arguments.column)
    workspace = Workspace()
    note(*notes, *trip_warnings(workspace, trips))
    legs = time_trips(workspace, trips)
    if arguments.json:
        rows = ((round(leg.minutes, 3), round(leg.metres), leg.path) for leg in legs)
        print_json({"legs": [{"minutes": t, "metres": m, "path": path} for t, m, path in rows]})
        return
    for leg in legs:
        minutes, km = show_number(leg.minutes, 1), show_number(leg.metres / 1000, 1)
        print(_("{minutes} min, {km} km").format(minutes=minutes, km=km))


def learn(arguments: Namespace) -> None:
    """Learn times from tracks and the record, and use them; or undo the last learning."""
    workspace = Workspace()
    if arguments.undo:
        if arguments.files or arguments.json:
            raise InputError(_("--undo takes no files and no other options."))
        applying.undo(workspace, workspace.lesson().id)
        print(_("The last learning is undone."))
        return
    # Imported here, since it loads numba, which --undo does not need.
    from vrpwdn_core.planning.learning.study import study_tables
    from vrpwdn_core.planning.learning.summary import lesson_lines

    tables = list(track_tables(load_files(arguments.files)))
    choices = parse_choices(arguments.column, tables, TRACK_HEADERS)
    with _progress() as report:
        found = study_tables(workspace, tables, choices, report=report, remark=note)
    note(*found.notes)
    say = note if arguments.json else print
    lesson = found.lesson
    for text in lesson_lines(lesson) if lesson else ():
        say(text)
    if lesson is None:
        say(_("There is nothing new to learn. Nothing was changed."))
    elif arguments.dry_run:
        say(_("Nothing was changed."))
    else:
        applying.apply(workspace, found)
        say(
            _("New plans use these times. To take it back: {command}").format(
                command="vrpwdn streets learn --undo"
            )
        )
    if hint := times_hint(workspace):
        note(hint)
    if arguments.json:
        errors = {
            "drives": lesson and lesson.drive_errors,
            "visits": lesson and lesson.visit_errors,
        }
        print_json(
            {
                "applied": lesson is not None and not arguments.dry_run,
                "new_drives": len(found.new_drives),
                "held_out": {name: asdict(each) if each else None for name, each in errors.items()},
            }
        )


def traffic(arguments: Namespace) -> None:
    """Switch to preset curves if one is named, and print each hour's factors."""
    workspace = Workspace()
    if arguments.curve:
        use_preset_curves(workspace, arguments.curve, seen=workspace.get(CURVES))
    curves = workspace.get(CURVES)
    print(curves.source.label)
    print(_("Hour"), _("Working day"), _("Day off"), sep="\t")
    for hour in range(HOURS):
        factors = (show_number(curve[hour], 2) for curve in (curves.working_day, curves.day_off))
        print(show_clock(60 * hour), *factors, sep="\t")
