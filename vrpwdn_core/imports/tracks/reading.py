"""Reading vehicles' fixes (positions with their times) from GPX and from trackers' tables."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.tracks.columns import match_track_columns
from vrpwdn_core.model.geo import METRES_PER_DEGREE
from vrpwdn_core.model.names import clean, join_all
from vrpwdn_core.model.track import Fix, Track
from vrpwdn_core.model.units import Point, show_number
from vrpwdn_core.tables.coordinates import parse_degrees, parse_point
from vrpwdn_core.tables.datetimes import parse_datetime, time_zone_in
from vrpwdn_core.tables.formats.archives import Unpacker
from vrpwdn_core.tables.formats.decoding import declared_encoding, decode
from vrpwdn_core.tables.formats.gpx import read_gpx_fixes
from vrpwdn_core.tables.formats.safe_xml import root_name
from vrpwdn_core.tables.matching import ColumnChoices, Matching
from vrpwdn_core.tables.reading import read_tables
from vrpwdn_core.tables.size_limits import check_file_size
from vrpwdn_core.tables.table import Table, notes_of, notes_table
from vrpwdn_core.tables.values import infer_day_first

_EXAMPLES = 3
_FASTEST_METRES_A_SECOND = 45.0
_SLACK_METRES = 1500.0  # a minute's drive, since times may come without seconds
_MAX_STEP_SECONDS = 360.0
_SUSPICIOUS_JUMP_SHARE, _REFUSED_JUMP_SHARE = 0.05, 0.35  # of the counted steps


@dataclass
class TrackFiles:
    """The tracks that an import found, with the notes to show to the user."""

    tracks: list[Track] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was guessed or left unread


def read_tracks(
    tables: Sequence[Table], choices: Mapping[str, ColumnChoices] | None = None
) -> TrackFiles:
    """Read the fixes in the tables, and group them into a track for each vehicle and trip.

    `choices` are the user's columns, by table label. A tracker loses its signal now and then, so
    rows without a time or position are only counted in a note. Raises InputError for a file that
    has no fixes, mostly such rows, or vehicles that cannot be told apart.
    """
    found = TrackFiles(notes=notes_of(tables))
    matchings = [match_track_columns(t, (choices or {}).get(t.label)) for t in tables]
    readable = [matching for matching in matchings if not _why_unreadable(matching)]
    readable_uploads = {matching.table.upload for matching in readable}
    problems: list[str] = []
    for matching in matchings:
        if (reason := _why_unreadable(matching)) and not matching.table.is_only_notes:
            is_beside_fixes = matching.table.upload in readable_uploads
            (found.notes if is_beside_fixes else problems).append(reason)
    if problems or (tables and not readable):
        raise InputError(_("Nothing was learned."), problems or found.notes)
    for matching in readable:
        _add_tracks(matching, found)
    return found


def track_tables(files: Sequence[tuple[str, bytes]]) -> Iterator[Table]:
    """Yield tables as `read_tables` does, except that a GPX file gives its track points as rows.

    Raises InputError, while it is iterated, for a file that cannot be read.
    """
    unpacker = Unpacker()
    for upload, packed in files:
        check_file_size(upload, len(packed))
        others = []
        for name, content in unpacker.unpack(clean(upload), packed):
            if root_name(content[:4000].replace(b"\0", b"").decode(errors="ignore")) == "gpx":
                yield read_gpx_fixes(
                    name, decode(name, content, None, declared_encoding(content))[0]
                )
            else:
                others.append((name, content))
        yield from read_tables(others)
        if unpacker.unread:
            note = _("{file}: these files in it are not read: {names}.")
            yield notes_table(upload, note.format(file=upload, names=join_all(unpacker.unread)))
            unpacker.unread.clear()


def _why_unreadable(matching: Matching) -> str:
    """Why the table gives no fixes, or "" if it has rows and the needed columns."""
    table, fields = matching.table, matching.columns.keys()
    if not table.rows:
        return _("{file} holds no recorded positions.").format(file=table.label)
    if "time" in fields and ({"lat", "lon"} <= fields or "position" in fields or table.geometries):
        return ""
    return _(
        "{file} needs the columns time, lat and lon. Name them so, or match them by hand "
        "(--column). The columns are: {columns}."
    ).format(file=table.label, columns=join_all(table.columns))


def _add_tracks(matching: Matching, found: TrackFiles) -> None:
    table = matching.table
    cells = {name: table.cells(column) for name, column in matching.columns.items()}
    times = cells["time"]
    if "date" in cells:
        times = [f"{date} {time}" for date, time in zip(cells["date"], times, strict=True)]
    day_first, zone = infer_day_first(times), time_zone_in(matching.columns["time"])
    fixes, problems = dict[int, Fix](), list(table.problems)
    for index, text in enumerate(times):
        try:
            time = parse_datetime(text, day_first=day_first, zone=zone)
            fixes[index] = Fix(time, *_point(table, cells, index))
        except InputError as error:
            problems.append(f"{table.place(index)}: {error}")
    if 2 * len(problems) > len(table.rows):
        headline = _("Most rows of {file} have no usable time or position.")
        raise InputError(
            headline.format(file=table.label), problems[:_EXAMPLES] + matching.guess_notes()
        )
    tracks = defaultdict(list)
    for owner, fix in zip(
        _assign_vehicles(matching, fixes, found.notes), fixes.values(), strict=True
    ):
        tracks[owner].append(fix)
    found.tracks += [
        Track(vehicle or table.label, own) for (vehicle, _track), own in tracks.items()
    ]
    found.notes += matching.guess_notes() + matching.unused_notes()
    if problems:
        note = _("{file}: rows without a usable time or position are skipped: {count}.")
        note = note.format(file=table.label, count=show_number(len(problems)))
        found.notes.append(" ".join([note, *problems[:_EXAMPLES]]))


def _assign_vehicles(
    matching: Matching, fixes: dict[int, Fix], notes: list[str]
) -> list[tuple[str, str]]:
    """The (vehicle, track) labels of each fix.

    If the matched columns leave too many jumps, it tries each unused column as the vehicle, then
    the order of the rows. Raises InputError if the vehicles stay badly mixed.
    """
    table, fleet = matching.table, _Fleet(list(fixes.values()))

    def labels(column: str | None) -> list[str]:
        cells = table.cells(column) if column else [""] * len(table.rows)
        return [cells[index] for index in fixes]

    vehicles, tracks = (labels(matching.columns.get(name)) for name in ("vehicle", "track"))
    mixed = fleet.count_steps([f"{a}\n{b}" for a, b in zip(vehicles, tracks, strict=True)])
    if mixed.jump_share <= _SUSPICIOUS_JUMP_SHARE:
        return list(zip(vehicles, tracks, strict=True))
    tried = {c: fleet.count_steps(labels(c)) for c in matching.unused if matching.lacks("vehicle")}
    if fitting := [column for column, counts in tried.items() if counts.separates_vehicles(mixed)]:
        matching.record_guess("vehicle", max(fitting, key=tried.__getitem__))
        return list(zip(labels(matching.columns["vehicle"]), tracks, strict=True))
    if fleet.count_steps(blocks := fleet.trip_labels()).separates_vehicles(mixed):
        return list(zip(vehicles, blocks, strict=True))
    text = _(
        "{file}: {percent}% of the positions are too far from the one before. If several "
        "vehicles are in it, give it a column called vehicle, or match one by hand (--column)."
    ).format(file=table.label, percent=show_number(100 * mixed.jump_share))
    if mixed.jump_share > _REFUSED_JUMP_SHARE:
        raise InputError(_("Nothing was learned."), [text])
    notes.append(text)
    return list(zip(vehicles, tracks, strict=True))


def _point(table: Table, cells: dict[str, list[str]], index: int) -> Point:
    lat = lon = 0.0
    if "lat" in cells and "lon" in cells:
        lat, lon = parse_degrees(cells["lat"][index]), parse_degrees(cells["lon"][index])
    elif "position" in cells:
        lat, lon = parse_point(cells["position"][index])
    elif table.geometries and (shape := table.geometries[index]) and shape.geom_type == "Point":
        lon, lat = shape.coords[0][:2]
    # A receiver without a signal reports 0, 0.
    if (lat, lon) == (0, 0) or abs(lat) > 90 or abs(lon) > 180:
        raise InputError(_("A point has no valid latitude and longitude. Correct it."))
    return lat, lon


class _StepCounts(NamedTuple):
    """How many steps from one fix to the next a vehicle could drive, and how many are jumps."""

    plausible: int
    jumps: int

    @property
    def jump_share(self) -> float:
        return self.jumps / max(self.plausible + self.jumps, 1)

    def separates_vehicles(self, mixed: "_StepCounts") -> bool:
        """Whether this grouping is clearly better than `mixed`.

        It must remove over four fifths of the jumps, and gain a plausible step for every two jumps
        that `mixed` has.
        """
        return 5 * self.jumps < mixed.jumps < 2 * (self.plausible - mixed.plausible)


class _Fleet:
    """A table's fixes in the order of its rows, to tell vehicles apart that no column names.

    If two vehicles' fixes are taken as one's, they jump further than a vehicle can drive. The right
    grouping is the one that removes those jumps.
    """

    def __init__(self, fixes: Sequence[Fix]) -> None:
        first = fixes[0].time.replace(tzinfo=None)
        self._seconds = np.array(
            [(fix.time.replace(tzinfo=None) - first).total_seconds() for fix in fixes]
        )
        degrees = np.array([(fix.lat, fix.lon) for fix in fixes])
        self._metres = degrees * (1, np.cos(np.radians(fixes[0].lat))) * METRES_PER_DEGREE

    def count_steps(self, labels: Sequence[str]) -> _StepCounts:
        """Count the steps, taking the fixes that share a label as one vehicle's, in order of time.

        `labels` has one entry for each fix. Steps longer than `_MAX_STEP_SECONDS` are not counted.
        """
        vehicle: NDArray[np.intp] = np.unique(labels, return_inverse=True)[1]
        order = np.lexsort((self._seconds, vehicle))
        seconds = np.diff(self._seconds[order])
        metres = np.hypot(*np.diff(self._metres[order], axis=0).T)
        is_next = (np.diff(vehicle[order]) == 0) & (seconds <= _MAX_STEP_SECONDS)
        is_jump = metres > _FASTEST_METRES_A_SECOND * seconds + _SLACK_METRES
        return _StepCounts(int((is_next & ~is_jump).sum()), int((is_next & is_jump).sum()))

    def trip_labels(self) -> list[str]:
        """Label each fix with its trip, taking a new trip to begin wherever time turns back."""
        direction = np.sign(np.diff(self._seconds))
        turns_back = direction == (-1 if direction.sum() >= 0 else 1)
        return [str(number) for number in np.append(0, turns_back.cumsum())]
