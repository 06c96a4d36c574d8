"""A plan as GeoJSON: its routes, stops and left-out sites."""

import json
from dataclasses import replace

from tests.export import plans
from vrpwdn_core.export.geojson import plan_geojson


def features(plan, kind):
    everything = json.loads(plan_geojson(plan))["features"]
    return [feature for feature in everything if feature["properties"]["feature"] == kind]


def test_route_is_a_closed_line_with_longitude_first():
    first, _second = features(plans.small_plan(), "route")
    line = first["geometry"]["coordinates"]
    assert line[0] == line[-1] == [59.56, 36.28]
    assert first["properties"]["km"] == 10


def test_stops_carry_their_order_times_and_keys():
    stops = [feature["properties"] for feature in features(plans.small_plan(), "stop")]
    assert [stop["number"] for stop in stops[:7]] == [None, 1, 2, None, 3, 4, None]
    assert (stops[1]["arrive"], stops[1]["begin"], stops[1]["wells"]) == ("07:40", "08:00", ["W-1"])
    assert stops[2]["name"] == "چاه سجاد"


def test_left_out_site_comes_with_its_reason():
    (left_out,) = features(plans.small_plan(), "left_out")
    assert "Technician 2 stays 25 min longer" in left_out["properties"]["reason"]


def test_route_without_a_path_has_no_geometry():
    plan = plans.small_plan()
    bare = plans.with_stops(plan.routes[1], {at: {"path": ()} for at in range(3)})
    assert features(replace(plan, routes=(bare,)), "route")[0]["geometry"] is None
