"""Streets from a plain line layer, such as a utility's own centre lines."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.streets.area import Area
from vrpwdn_core.streets.build import Way, build_streets, check_size, join_at, segments_of
from vrpwdn_core.streets.geometry import spot_ids
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.tags import HIGHWAYS

GAP_METRES = 2.0  # a loose end this near another line was meant to meet it
TOUCH_METRES = 0.2  # the same for an end that meets some line already
LEAST_CONNECTED = 0.5

_LINE_TYPES = (
    shapely.GeometryType.MISSING,
    shapely.GeometryType.LINESTRING,
    shapely.GeometryType.MULTILINESTRING,
)
_CLASS_WORDS = {
    None: "footway, footpath, path, pedestrian, steps, stairs, sidewalk, cycleway, bridleway, "
    "corridor, platform, construction, proposed, abandoned, raceway, busway, bus guideway, rail, "
    "railway, پیاده رو, پیاده راه, پله, مسیر دوچرخه, راه آهن, مالرو",
    RoadClass.MOTORWAY: "freeway, آزادراه",
    RoadClass.TRUNK: "highway, expressway, بزرگراه, تندراه, کمربندی, شریانی درجه 1, شریانی درجه یک",
    RoadClass.PRIMARY: "main, arterial, boulevard, بلوار, بولوار, شریانی, شریانی اصلی, "
    "شریانی درجه 2, شریانی درجه دو",
    RoadClass.SECONDARY: "major, avenue, minor arterial, اصلی, شریانی فرعی, میدان",
    RoadClass.TERTIARY: "collector, جمع کننده, جمع و پخش کننده, جاده",
    RoadClass.RESIDENTIAL: "minor, local, street, خیابان, فرعی, محلی, مسکونی, کوچه, بن بست",
    RoadClass.SERVICE: "alley, driveway, access, دسترسی, خدماتی",
    RoadClass.TRACK: "dirt, unpaved, خاکی",
}
# F and T are left to the user: some layers mean false and true, others forward and backward.
_ONEWAY_WORDS = {
    1: "yes, y, true, 1, 1.0, ft, forward, oneway, بله, بلی, یک طرفه, یک سویه",
    -1: "-1, -1.0, tf, reverse, backward, معکوس, برعکس",
    0: "no, n, false, 0, 0.0, b, both, twoway, خیر, نه, دو طرفه, دو سویه, ",
}
_COLUMN_WORDS = (
    "roadclass, highway, fclass, class, roadtype, نوع معبر, رده معبر, نوع راه, رده, type, نوع",
    "oneway, direction, dir, traveldir, یک طرفه, جهت حرکت, جهت",
    "name, streetname, roadname, stname, namefa, street, نام معبر, نام خیابان, نام",
)
_ARABIC_LETTERS = str.maketrans("يىكآ", "ییکا")


class LineColumns(NamedTuple):
    """The names of the layer's columns that hold each property. None where there is none."""

    road_class: str | None
    oneway: str | None
    name: str | None


def streets_from_lines(
    lines: Sequence[shapely.LineString | shapely.MultiLineString],
    *,
    name: str,
    classes: Sequence[RoadClass | None],
    oneway: Sequence[int],
    names: Sequence[str],
    area: Area | None = None,
) -> Streets:
    """Build a network from lines in WGS 84, longitude first, with their properties by line.

    A class of None omits a line. `oneway` is 1 as drawn, -1 against that, or 0 for both ways. Lines
    meet at shared points and where one ends on another; those that merely cross do not. Raises
    InputError for shapes that are no lines, coordinates that are no degrees, and lines that hardly
    connect or miss `area`; TooLargeError for too many points.
    """
    drivable = [
        (line, Way(road_class, direction, street))
        for line, road_class, direction, street in zip(lines, classes, oneway, names, strict=True)
        if road_class is not None
    ]
    shapes = np.array([line for line, _way in drivable], object)
    if not np.isin(shapely.get_type_id(shapes), _LINE_TYPES).all():
        raise InputError(_("The street layer holds points or areas. Choose a layer of lines."))
    check_size(int(shapely.get_num_coordinates(shapes).sum()))

    parts, row = shapely.get_parts(shapes, return_index=True)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    points = xy[:, ::-1]
    segments = segments_of(points, part)

    _ids, first_use, spot, uses = np.unique(
        spot_ids(points), return_index=True, return_inverse=True, return_counts=True
    )
    is_end = (np.diff(part, prepend=-1) != 0) | (np.diff(part, append=-1) != 0)
    ends = np.unique(spot[is_end])
    reach = np.where(uses[ends] == 1, GAP_METRES, TOUCH_METRES)
    return build_streets(
        join_at(segments, points[first_use[ends]], reach),
        [drivable[index][1] for index in row.tolist()],
        name=name,
        least_connected=LEAST_CONNECTED,
        area=area,
    )


def guess_class(value: str) -> RoadClass | None:
    """The road class that an English or Persian word names, or None if it is not for cars.

    An unknown word counts as a residential street.
    """
    return _known_classes().get(_class_word(value), RoadClass.RESIDENTIAL)


def is_known_class(value: str) -> bool:
    """Whether `guess_class` knows the word, and does not just fall back on residential."""
    return _class_word(value) in _known_classes()


def _class_word(value: str) -> str:
    folded = _fold(value)
    bare = re.sub(r"^(خیابان|جاده|معبر|راه)|(road|street|grade\d)$", "", folded)
    return folded if folded in _known_classes() else bare


def guess_oneway(value: str) -> int | None:
    """1 along the line, -1 against it, 0 both ways (also for an empty value), None if unknown."""
    folded = _fold(value)
    return next((key for key, words in _ONEWAY_WORDS.items() if folded in _split(words)), None)


def guess_columns(columns: Sequence[str]) -> LineColumns:
    """Pick the columns for class, direction and name by their usual English or Persian headers."""
    by_word = {_fold(column): column for column in reversed(columns)}
    return LineColumns(
        *(
            next((by_word[word] for word in _split(words) if word in by_word), None)
            for words in _COLUMN_WORDS
        )
    )


@cache
def _known_classes() -> dict[str, RoadClass | None]:
    known = {word: key for key, words in _CLASS_WORDS.items() for word in _split(words)}
    return known | {_fold(word): road_class for word, road_class in HIGHWAYS.items()}


@cache
def _split(words: str) -> tuple[str, ...]:
    return tuple(_fold(word) for word in words.split(","))


def _fold(text: str) -> str:
    """Without the differences of case, keyboard, digits and spacing. A leading minus stays."""
    text = unicodedata.normalize("NFKC", text).strip().casefold().translate(_ARABIC_LETTERS)
    text = re.sub(r"\d", lambda digit: str(int(digit[0])), text)
    return re.sub(r"[\s_:\u200c\u200e\u200f]|(?<=.)-", "", text)
