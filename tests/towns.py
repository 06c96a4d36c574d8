"""Small synthetic towns: a grid far from the sample, and the demo city with fewer streets."""

from unittest.mock import patch

import shapely

from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.streets import demo
from vrpwdn_core.streets.demo import demo_streets
from vrpwdn_core.streets.line_layer import streets_from_lines

SOUTH, WEST, BLOCK = 35.7, 51.4, 0.003


def grid_lines(size=9):
    steps = [BLOCK * step for step in range(size)]
    across = [[(WEST + x, SOUTH + y) for x in steps] for y in steps]
    return [*across, *map(list, zip(*across, strict=True))]


def grid_town(size=9):
    lines = [shapely.LineString(line) for line in grid_lines(size)]
    names = [f"Street {number}" for number in range(len(lines))]
    classes, oneway = [RoadClass.RESIDENTIAL] * len(lines), [0] * len(lines)
    return streets_from_lines(lines, name="Grid", classes=classes, oneway=oneway, names=names)


def thinned_demo_streets():
    """Without the smallest streets. The sample's sites stay where they are, near those left."""
    cuts = demo._cuts

    def large_cuts(box, _block, _unbuilt, rng):
        return cuts(box, 380, 0, rng)

    with patch.object(demo, "_cuts", large_cuts):
        return demo_streets()
