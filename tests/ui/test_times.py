"""The hours' traffic, learning, own places and the reserve, in the browser."""

import pytest

from tests.days import pick
from tests.tracks import as_csv, driven, random_trips
from vrpwdn_core.model.traffic import ASSUMED_CURVES, Source
from vrpwdn_core.planning.workspace import CURVES


def test_the_planner_edits_the_curve_and_sees_a_lesson_before_using_it(served, planner_at, write):
    workspace = served.workspace
    tracks = driven(workspace.router(), random_trips(workspace, 30, 0), lambda _points: 1.6)
    planner = planner_at("streets").press("Traffic").sees("Assumed: a typical city")
    planner.press("Edit the hours").fill("08:00", "150").sees("Your own figures")
    own = workspace.get(CURVES)
    assert (own.working_day[8], own.day_off) == (1.5, ASSUMED_CURVES.day_off)
    planner.page.keyboard.press("Escape")

    planner.press("Learn").upload(write("log.csv", as_csv(tracks))).press("See what it teaches")
    planner.sees("Drives that were held out").sees("Slower by 15% or more")
    assert planner.on_map("planner.sites.marks.at(-1).xy.length") > 100
    assert not workspace.lesson().id
    planner.press("Use these times").sees("Learned on")
    assert workspace.get(CURVES).source is Source.LEARNED
    planner.press("Undo this learning").sees("is undone")
    assert (workspace.lesson().id, workspace.get(CURVES)) == ("", own)


def test_plans_start_at_an_own_place_and_keep_a_reserve_until_it_is_turned_off(served, planner_at):
    workspace, home = served.workspace, (36.32, 59.56)
    planner = planner_at("crew").press("Depot")
    planner.look_at(home)
    planner.click_map(home).press("Back to the crew").visit("Plan a day")
    assert (
        workspace.crew()[0].start_place
        == workspace.crew()[0].end_place
        == pytest.approx(home, abs=1e-4)
    )
    planner.paste(pick(workspace, 10, 0)).press("Optimize").sees("reserve for delays costs")
    planner.sees("on nine days in ten (assumed spread)").sees("Own place")
    planner.press("More").page.get_by_text("Keep a reserve, so that").click()
    planner.settle().page.keyboard.press("Escape")
    planner.press("Optimize").sees("This plan keeps no reserve")
