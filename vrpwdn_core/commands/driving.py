"""The commands `streets time`, `streets learn` and `settings traffic`."""

from argparse import Namespace
from dataclasses import asdict

from vrpwdn_core.commands.common import note, print_json
from vrpwdn_core.commands.streets import progress
from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.tracks.columns import TRACK_HEADERS
from vrpwdn_core.imports.tracks.reading import track_tables
from vrpwdn_core.imports.trips.reading import read_trips
from vrpwdn_core.model.traffic import HOURS
from vrpwdn_core.model.units import show_clock, show_number
from vrpwdn_core.planning.learning import applying
from vrpwdn_core.planning.routing.driving_times import time_trips, times_hint, trip_warnings
from vrpwdn_core.planning.set_up.driving_conditions import use_preset_curves
from vrpwdn_core.planning.workspace import CURVES, Workspace
from vrpwdn_core.tables.matching import parse_choices
from vrpwdn_core.tables.reading import load_files, read_tables


def time_drives(arguments: Namespace) -> None:
    """Print the minutes and the distance of each drive in a table."""
    trips, notes = read_trips(read_tables(load_files([arguments.file])), arguments.column)
    workspace = Workspace()
    for text in (*notes, *trip_warnings(workspace, trips)):
        note(text)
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
    tables = list(track_tables(load_files(arguments.files)))
    choices = parse_choices(arguments.column, tables, TRACK_HEADERS)
    # Imported here, since it loads numba, which --undo does not need.
    from vrpwdn_core.planning.learning.study import study_tables
    from vrpwdn_core.planning.learning.summary import lesson_lines

    with progress() as report:
        found = study_tables(workspace, tables, choices, report=report, remark=note)
    for text in found.notes:
        note(text)
    say, lesson = note if arguments.json else print, found.lesson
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
