"""A plan as GPX, read back with gpxpy."""

import gpxpy
import pytest

from tests.export import plans
from vrpwdn_core.export.gpx import plan_gpx


def read(plan):
    return gpxpy.parse(plan_gpx(plan).decode())


def test_gpx_has_a_track_a_working_technician_and_a_waypoint_a_stop():
    gpx = read(plans.small_plan())
    assert [track.name for track in gpx.tracks] == ["Technician 1", "Technician 2"]
    assert [point.name for point in gpx.waypoints[:3]] == [
        "Central lab",
        "01 K-1 (Technician 1)",
        "02 W-1 (Technician 1)",
    ]
    assert len(gpx.waypoints) == 6
    assert "چاه سجاد" in gpx.waypoints[2].description
    reached = gpx.tracks[1].segments[0].points[-1]
    assert (reached.latitude, reached.longitude) == plans.SITES["H-1"].point
    assert "OpenStreetMap" in gpx.description


@pytest.mark.parametrize("hostile", [*plans.HOSTILE, "</desc></wpt>]]>&amp;"])
def test_hostile_text_and_control_characters_leave_the_xml_whole(hostile):
    gpx = read(plans.plan_with_shop(name=hostile, notes="bell\x07"))
    assert gpx.waypoints[3].description == f"09:10, Shop, {hostile}, 12 Mill Lane, bell"
