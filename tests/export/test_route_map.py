"""The map on a route sheet: its scale, its streets, and badges that hide nothing."""

import itertools
from dataclasses import replace

import numpy as np

from tests.export import plans
from vrpwdn_core.export.map_streets import visible_segments
from vrpwdn_core.export.map_view import close_up, view_of
from vrpwdn_core.export.page import Box, Lettering, Page
from vrpwdn_core.export.route_map import draw_map, place_badges
from vrpwdn_core.export.sheet_marks import make_badge
from vrpwdn_core.model.geo import StreetLines

FRAME = Box(0, 0, 186, 110)


def overlap(a, b):
    across = a.x < b.x + b.width and b.x < a.x + a.width
    return across and a.y < b.y + b.height and b.y < a.y + a.height


def labels(plan, lines):
    """Draw the first route. Returns each piece of lettering by its text, and the page."""
    page = Page(mirrored=False)
    draw_map(page, FRAME, plan, plan.routes[0], lines)
    marks = [mark for mark in page.marks if isinstance(mark, Lettering)]
    return {"".join(glyph.text for glyph in mark.line.glyphs): mark for mark in marks}, page


def test_stops_on_one_spot_hide_neither_each_other_nor_the_scale():
    scale = Box(0, 105, 40, 5)
    badges = [make_badge(str(number), 4.8, square=False) for number in range(40)]
    boxes = place_badges(np.full((40, 2), (11.0, 99.0)), badges, FRAME, [scale])
    assert not any(overlap(a, b) for a, b in itertools.combinations([*boxes, scale], 2))
    assert all(box.x >= 0 and box.y + box.height <= FRAME.height for box in boxes)


def test_north_is_up_and_the_scale_bar_is_true():
    """The bar of "1 km" is as long as the distance between two stops' badges implies."""
    marks, page = labels(plans.small_plan(), plans.grid_streets())
    well, shop = marks["2"], marks["3"]
    assert shop.x > well.x
    assert shop.y < well.y
    # The shop lies 0.016 degrees east of the well: 1,434 m at this latitude.
    kilometre = (shop.x - well.x) / 1.434
    assert "1 km" in marks
    bars = [mark.split() for mark in page.marks if isinstance(mark, str) and " 1.00 re S" in mark]
    assert abs(float(bars[0][-5]) - kilometre) < 0.1


def test_street_that_only_crosses_the_frame_is_kept_and_a_distant_one_is_not():
    points = np.array([[-50.0, 20], [300, 20], [-50, 400], [300, 400]])
    two = np.array([5, 5], dtype=np.int32)
    lines = StreetLines(points, np.array([0, 2, 4], dtype=np.int32), two, two * 0, ("",))
    assert visible_segments(lines, points, FRAME).start.tolist() == [[-50, 20]]


def test_route_without_paths_far_from_any_street_still_shows_its_stops():
    plan, grid = plans.small_plan(), plans.grid_streets()
    bare = plans.with_stops(plan.routes[0], {at: {"path": ()} for at in range(7)})
    marks, _page = labels(replace(plan, routes=(bare,)), replace(grid, points=grid.points + 5))
    assert {"Depot", "1 & 4", "2", "3"} <= set(marks)
    assert "Canal Road" not in marks


def test_forty_stops_in_one_district_get_a_close_up_that_hides_no_other_stop():
    district = np.random.default_rng(0).uniform((36.34, 59.50), (36.35, 59.51), (40, 2))
    places = np.vstack((district, [(36.30, 59.60), (36.26, 59.70), (36.33, 59.68)]))
    view, scale = view_of(places, FRAME), Box(0, 105, 40, 5)
    detail = close_up(places, view.project(places), view, FRAME, [scale])
    assert detail.shows.tolist() == [True] * 40 + [False] * 3
    others = [Box(x - 2, y - 2, 4, 4) for x, y in view.project(places[40:])]
    assert not any(overlap(detail.frame, box) for box in (*others, scale, detail.outline))
    badges = [make_badge(str(number), 4.0, square=False) for number in range(40)]
    boxes = place_badges(detail.view.project(district), badges, detail.frame, [])
    assert not any(overlap(a, b) for a, b in itertools.combinations(boxes, 2))
    assert close_up(district, np.empty((0, 2)), view_of(district, FRAME), FRAME, []) is None
