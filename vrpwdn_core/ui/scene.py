"""What Python and the map's scripts tell each other: a scene goes out, and events come back.

The keys are those that the scripts in `static/` read and write. A point is a latitude and a
longitude in degrees, and a colour is written "#rrggbb".
"""

from collections.abc import Callable, Sequence
from typing import NotRequired, TypeAlias, TypedDict

from vrpwdn_core.model.geo import Bounds, StreetsInfo
from vrpwdn_core.model.units import Point

EncodedPoints: TypeAlias = list[int]  # as `map_data.encode_points` writes them


class Move(TypedDict):
    """A stop that was dragged and dropped."""

    site: str  # its site's id
    route: int  # the index in the plan of the route that is to take it
    position: int | None  # among that route's other visits, from 0; None: where it fits best
    version: str  # the fingerprint of the plan that the planner saw


class Event(TypedDict, total=False):
    """One thing that the planner did. It has one of these keys, but `point` comes with `site`.

    In JSON, and so in the handler, a point is a list.
    """

    pick: list[str]  # ids to add to the picks: a click or an area, while `picking`
    drop: list[str]  # ids to take from the picks: a click on a picked site, while `picking`
    point: Point  # where a click was, while `pointing`
    site: str | None  # the id of the site under that click, if any
    area: list[Point]  # the corners of a drawn area, unless `picking`
    dragged: Point  # where the `handle` was let go
    choose: str  # the id of the stop that was chosen, or "" for none; only if there is `chosen`
    move: Move  # while `movable`
    row: str  # the `data-opens` attribute of a table row that was clicked
    serial: int  # in every event, and rising, so that one which is sent twice is handled once


class Marker(TypedDict):
    """Something that stands at a site."""

    id: str  # of the site
    point: Point  # where the site is
    tip: list[str]  # the lines of the tooltip


class StopMarker(Marker):
    """A route's stops at one site. A technician's own place has only the required keys."""

    label: str  # the stops' numbers
    key: bool  # no sample is taken here, so a click reports no site
    position: NotRequired[int]  # of the first of these stops in `Route.stops`
    over: NotRequired[bool]  # none of them is still planned
    alert: NotRequired[bool]  # one breaks a rule, or the site is urgent
    keyStretch: NotRequired[tuple[int, int] | None]  # positions between which its key is carried


class Line(TypedDict):
    """A route's way along the streets."""

    colour: str
    path: EncodedPoints


class RouteLine(Line):
    """A route with its stops."""

    index: int  # in `Plan.routes`
    dash: int  # the number of the dash pattern; 0 is solid
    legEnds: list[int]  # for each stop, how many points of `path` lead up to it
    stops: list[StopMarker]  # one for each site, without the depot


class Dots(TypedDict):
    """Dots of one colour, drawn over the sites."""

    points: EncodedPoints
    colour: str
    size: float | None  # the radius in pixels; None lets it grow with the zoom


class Focus(TypedDict):
    """Where the map is to look."""

    token: str  # the map moves only when this changes, and else keeps the planner's view
    points: Sequence[Point]  # all of them come into view


class Scene(TypedDict, total=False):
    """What a page puts on the base layers, and what the planner can do there."""

    # These two stay in Python.
    streets: StreetsInfo  # for the base layers; by default the workspace's current ones
    on_event: Callable[[Event], None]  # gets each event once, in order, before the page is drawn

    # Sites
    picked: Sequence[str]  # ids of the sites that get a ring
    district: str  # of the sites that are sampled, show only this district's and the picked ones
    dueOn: int | None  # colour the sites by how due they are on this day, a `date.toordinal()`
    faint: bool  # the sites that are sampled hardly show, so that the marks stand out
    marks: Sequence[Dots]  # later ones cover earlier ones

    # A plan
    day: str  # its `day_id`; the map brings another day's routes into view
    routes: list[RouteLine]  # those that have stops
    depot: Marker  # one for all routes
    leftOut: list[Marker]  # sites that no route takes
    earlierRoutes: list[Line]  # of a plan to compare with, drawn dotted underneath
    moved: Sequence[str]  # ids of the stops to mark as moved since that plan

    # What the planner can do
    picking: bool  # clicks and areas pick and drop sites, which shows before Python answers
    pointing: bool  # clicks are reported
    areas: bool  # offer the tools that draw an area
    handle: Point  # show a dot there that can be dragged
    chosen: str  # the id of the stop to highlight, or ""; with this key, choices are reported
    movable: bool  # stops can be dragged; see `static/page/move.js`
    focus: Focus | None  # by default what `map.focus_on` asked for


class LegendEntry(TypedDict):
    """A kind of site."""

    label: str  # in the page's language
    sampled: bool  # only such sites can be picked


class BaseLayers(TypedDict):
    """What every map shows. `show_map` sends these keys along with the scene's."""

    streets: str  # their id, by which the browser fetches and caches them
    bounds: Bounds  # of the streets
    tiles: str  # the URL template of background tiles, or "" for none
    closures: list[EncodedPoints]  # a line for each closed street
    credit: str  # HTML for the map's corner
    register: list[str]  # when this changes, the browser fetches the sites and districts again
    rightToLeft: bool  # the page is in Persian
    kinds: list[LegendEntry]  # in the order of `Kind`
    words: dict[str, str]  # the texts of the map's controls, in the page's language
    handled: int  # the `serial` of the last event that was handled; later ones are sent again
