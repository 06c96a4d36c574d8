"""The commands `streets import` and `streets download`."""

import re
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from vrpwdn_core.commands.common import note
from vrpwdn_core.errors import InputError, TooLargeError
from vrpwdn_core.i18n import _
from vrpwdn_core.planning.set_up import street_imports
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.streets.area import Area, write_point
from vrpwdn_core.streets.line_layer import LineColumns
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.progress import Report
from vrpwdn_core.tables.coordinates import parse_point

LOG_SECONDS = 5.0  # between lines that differ only in their numbers, where stderr is no terminal


@contextmanager
def progress() -> Iterator[Report]:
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
        with progress() as report:
            streets = street_imports.read_streets(
                arguments.file, columns, crs=arguments.crs, area=area, report=report, remark=note
            )
    except TooLargeError as error:
        raise InputError(error.headline, [_how_to_cut(workspace, area)]) from error
    _load(workspace, streets)


def download(arguments: Namespace) -> None:
    workspace = Workspace()
    note(_("Downloading the streets. Ctrl+C cancels, and what has arrived is kept."))
    with progress() as report:
        streets = street_imports.download(workspace, arguments.place, report)
    _load(workspace, streets)
