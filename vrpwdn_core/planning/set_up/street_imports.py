"""Finding, reading or downloading streets, and making them the workspace's streets.

A file that is too large to upload is taken from the server's own disk.
"""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import platformdirs

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.street_lines.reading import LineLayer, read_line_layer
from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.model.names import join_first_few
from vrpwdn_core.model.units import Point, show_number
from vrpwdn_core.planning.workspace import Workspace, points_of
from vrpwdn_core.streets.area import Area
from vrpwdn_core.streets.conditions import FAR_METRES
from vrpwdn_core.streets.geometry import metres_between
from vrpwdn_core.streets.line_layer import (
    LineColumns,
    guess_class,
    guess_columns,
    guess_oneway,
    is_known_class,
    streets_from_lines,
)
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.osm import is_osm_file, read_osm
from vrpwdn_core.streets.progress import Report, no_report
from vrpwdn_core.tables.reading import load_files, read_tables

DOWNLOADS_FOLDER = "downloads"  # in the workspace
USUAL_KM = 25.0  # the radius of an area of which only the middle is given


class StreetImport(NamedTuple):
    """What to tell the user once streets are loaded."""

    summary: str
    warning: str | None  # of sites that are far from the new streets


def far_sites_warning(workspace: Workspace, streets: Streets | None = None) -> str | None:
    """A warning that names the sites over `FAR_METRES` from every open street, or else None.

    Given `streets`, it measures to those instead, and builds no router, which saves memory.
    """
    sites = [site for site in workspace.register().sites.values() if not site.retired]
    points = points_of(sites)
    if streets is None:
        metres = workspace.router().snap_metres(points)
    else:
        from vrpwdn_core.streets.snapping import Snapper

        metres = metres_between(points, Snapper(streets).snap(points).points)
    far = [sites[index].id for index in (-metres).argsort() if metres[index] > FAR_METRES]
    if not far:
        return None
    text = _("Sites more than {metres} m from a street: {count}. The farthest: {ids}.")
    return text.format(metres=round(FAR_METRES), count=len(far), ids=join_first_few(far))


def sites_area(workspace: Workspace) -> Area:
    """A circle around the sites that are in use, with a margin."""
    sites = workspace.register().sites.values()
    return Area.around(points_of(site for site in sites if not site.retired))


def area_to_keep(workspace: Workspace, centre: Point | None, km: float | None) -> Area | None:
    """The circle to cut a file to, or None if neither its middle nor its radius is given.

    They default to the middle of the sites and to `USUAL_KM`. Raises InputError if out of range.
    """
    if centre is None and km is None:
        return None
    return Area(centre or sites_area(workspace).centre, USUAL_KM if km is None else km)


def maps_folder(workspace: Workspace) -> Path:
    """Where whoever runs a shared server puts street files for its planners."""
    return workspace.folder / "maps"


def offered_files(workspace: Workspace, *, is_own_computer: bool) -> list[Path]:
    """The OpenStreetMap files in the maps folder, newest first.

    The computer's own user is also offered those in Downloads and on the desktop.
    """
    folders = [maps_folder(workspace)]
    if is_own_computer:
        folders += [platformdirs.user_downloads_path(), platformdirs.user_desktop_path()]
    modified_at = {}
    for folder in folders:
        with suppress(OSError):
            for path in folder.iterdir():
                # A browser keeps the name with an empty file until its download has ended.
                if is_osm_file(path.name) and path.is_file() and path.stat().st_size:
                    modified_at[path] = path.stat().st_mtime
    return sorted(modified_at, key=modified_at.__getitem__, reverse=True)


def typed_file(text: str) -> Path:
    """The file at a path that the computer's own user typed. Raises InputError if there is none."""
    # Windows puts quotes around a copied path, and sometimes a direction mark before it.
    cleaned = text.strip(" \"'\u200e\u200f\u202a\u202c")
    with suppress(OSError, ValueError, RuntimeError):
        if (path := Path(cleaned).expanduser()).is_file():
            return path
    raise InputError(_("{file} cannot be opened. Check its name and folder.").format(file=cleaned))


def download(workspace: Workspace, place: str, report: Report = no_report) -> Streets:
    """Fetch a place's streets from OpenStreetMap, for `load_streets` to store.

    Raises DownloadError if the services do not deliver them, and StorageError if the workspace's
    folder cannot be written.
    """
    from vrpwdn_core.streets.download import download_streets

    return download_streets(place, workspace.folder / DOWNLOADS_FOLDER, report)


def streets_from_layer(
    layer: LineLayer,
    name: str,
    columns: LineColumns,
    *,
    classes: Mapping[str, RoadClass | None] | None = None,
    directions: Mapping[str, int | None] | None = None,
    area: Area | None = None,
) -> Streets:
    """Build a street network from a utility's own lines, cut to `area` if one is given.

    `classes` and `directions` overrule the guesses of what the columns' values mean. A class of
    None is not for cars. A direction is 1 along the line, -1 against it, and 0 for both ways.
    Raises InputError for a missing column, an unknown one-way value, or lines that cannot be used.
    """

    def values(column: str | None) -> list[str]:
        if column and column not in layer.values:
            message = _("The street layer has no column “{column}”. Its columns are: {columns}.")
            raise InputError(
                message.format(column=column, columns=join_first_few(list(layer.values)))
            )
        return layer.values[column] if column else [""] * len(layer.geometries)

    kinds, ways = values(columns.road_class), values(columns.oneway)
    classes = {value: guess_class(value) for value in set(kinds)} | dict(classes or {})
    directions = {value: guess_oneway(value) for value in set(ways)} | dict(directions or {})
    if unclear := sorted(value for value, direction in directions.items() if direction is None):
        message = _(
            "The one-way column “{column}” holds values that are not understood: {values}. "
            "Use yes, no or -1, or say what they mean on the Streets page."
        )
        raise InputError(message.format(column=columns.oneway, values=join_first_few(unclear)))
    return streets_from_lines(
        layer.geometries,
        name=name,
        classes=[classes[value] for value in kinds],
        oneway=[directions[value] or 0 for value in ways],
        names=values(columns.name),
        area=area,
    )


def layer_guesses(
    layer: LineLayer, columns: LineColumns, settled: Collection[str] = ()
) -> list[str]:
    """Notes on road classes that are unknown or not for cars.

    `settled` are the values whose meaning the user has chosen, which need no note.
    """
    counts = Counter(layer.values.get(columns.road_class or "", ()))
    guessed = [value for value in counts if value not in settled]
    remarks = []
    if unknown := [value or "–" for value in guessed if not is_known_class(value)]:
        text = _("These road classes are not known, and count as residential streets: {values}.")
        remarks.append(text.format(values=join_first_few(unknown)))
    if no_cars := [value for value in guessed if guess_class(value) is None]:
        text = _("Lines that are not for cars are skipped: {count} ({values}).")
        count = show_number(sum(counts[value] for value in no_cars))
        remarks.append(text.format(count=count, values=join_first_few(no_cars)))
    return remarks


def _columns_used(columns: LineColumns) -> str:
    text = _(
        "Road class from {road_class}, one-way from {oneway}, name from {name}. To change that, "
        "give --class-column, --oneway-column or --name-column."
    )
    named = {
        key: f"“{name}”" if name else _("no column") for key, name in columns._asdict().items()
    }
    return text.format(**named)


def read_streets(
    path: Path,
    columns: LineColumns,
    *,
    crs: str | None = None,
    area: Area | None = None,
    report: Report = no_report,
    remark: Callable[[str], None],
) -> Streets:
    """Read an OpenStreetMap file or a line layer, for `load_streets` to store.

    Columns that are None are guessed, and `remark` is called with a note on each guess. With
    `area`, only the streets inside it are kept. Raises InputError, and in particular TooLargeError
    if an area, or a smaller one, would help.
    """
    if is_osm_file(path.name):
        return read_osm(path, area, report)
    layer = read_line_layer(read_tables(load_files([path])), crs=crs)
    guessed = guess_columns(list(layer.values))
    chosen = LineColumns(*(named or guess for named, guess in zip(columns, guessed, strict=True)))
    for text in (*layer.notes, _columns_used(chosen), *layer_guesses(layer, chosen)):
        remark(text)
    return streets_from_layer(layer, path.name, chosen, area=area)


def load_streets(workspace: Workspace, streets: Streets) -> StreetImport:
    """Make them the workspace's streets. Sample sites that nobody has edited move onto them.

    Raises ConflictError if somebody edits those sites meanwhile.
    """
    text = _("{km} km of streets are loaded.").format(km=show_number(streets.metres.sum() / 1000))
    if workspace.use_streets(streets):
        text += " " + _("The synthetic sample sites were placed along them.")
    return StreetImport(text, far_sites_warning(workspace, streets))
