"""Finishing a plan by hand, with real pointer and key events, and losing nothing on the way."""

from playwright.sync_api import expect

from tests.days import audit, make_plan, newest, pick
from tests.ui.driver import middle_of
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import Goal
from vrpwdn_core.model.explain import time_change_text
from vrpwdn_core.planning.hand_edits.plan_editor import owner_of, pins_of
from vrpwdn_core.planning.workspace import CREW


def saved_plan(workspace, others=14, wells=2, crew=None):
    site_ids = pick(workspace, others, wells)
    return workspace.add_plan(make_plan(workspace, site_ids, crew, goal=Goal.BALANCED), "colleague")


def orders(plan):
    return [[stop.site for stop in route.samples] for route in plan.routes]


def test_stops_are_dragged_at_the_price_shown_and_undone_after_a_refresh(served, new_planner):
    workspace = served.workspace
    first = saved_plan(workspace)
    planner = new_planner(served).open().sees("This date already has a plan: plan 1")
    map_box = planner.page.locator(".st-key-map iframe").bounding_box()
    planner.press("Dismiss").press("Open it")

    well = next(site for site in first.sites.values() if site.key_center)
    source = owner_of(first, well.id)
    planner.badge(well.id).click()
    expect(planner.page.locator(f'.chosen[data-site="{well.id}"]')).to_have_count(2)
    carrying = planner.page.locator(".timeline .carrying")
    for end in (carrying.first, carrying.last):
        expect(end).to_have_attribute("data-site", well.key_center)

    planner.keys("Escape")
    expect(planner.map.locator(".chosen")).to_have_count(0)

    target = (source + 1) % 3
    track = planner.page.locator(f'[data-row="{target}"] .track').bounding_box()
    price = planner.hold(planner.stop(well.id), (track["x"] + 1, track["y"] + 5)).price_shown()
    planner.let_go().sees("is moved, and pinned")
    moved = newest(workspace)
    audit(moved)
    assert orders(moved)[target][0] == well.id
    assert price == f"Total time: {time_change_text(first.total_minutes, moved.total_minutes)}"

    shop, neighbour = orders(moved)[3 - source - target][0], orders(moved)[source][0]
    planner.hold(planner.badge(shop), planner.badge(neighbour)).price_shown()
    planner.let_go()
    edited = newest(workspace)
    assert (owner_of(edited, shop), pins_of(edited)) == (source, {well.id, shop})
    assert planner.page.locator(".st-key-map iframe").bounding_box() == map_box

    planner.page.reload()
    planner.settle().keys("Control+z").sees("Undone: a change to the plan")
    assert orders(workspace.plan("1")) == orders(moved)
    row = planner.visit("History").page.locator('[data-opens="1"]')
    row.click()
    expect(row).to_have_attribute("aria-selected", "true")


def test_a_left_out_site_is_dragged_in_against_a_warning_or_by_the_lists(served, new_planner):
    plan = saved_plan(served.workspace, 14, 0, numbered_crew(1, minutes=180))
    planner = new_planner(served).open().press("Open it").sees("It fits if Technician 1 stays")
    one, other = (left.site for left in plan.left_out[:2])
    leg = max((stop.path for stop in plan.routes[0].stops), key=len)
    planner.hold(planner.stop(one), planner.pixel(leg[len(leg) // 2])).price_shown()
    expect(planner.page.locator(".move-tip .broken")).to_contain_text("past the end of the shift")
    planner.keys("Escape").let_go()
    assert newest(served.workspace) == plan
    planner.hold(planner.badge(one), planner.page.locator("[data-row] > bdi")).let_go()
    planner.sees("This plan breaks a rule")
    planner.press("Edit by hand").choose("Stop", other).press("Move")
    assert pins_of(newest(served.workspace)) == {one, other}
    expect(planner.badge(other)).to_contain_class("chosen")


def test_right_to_left_the_keys_and_the_pointer_follow_the_mirrored_timeline(served, new_planner):
    a, b, c, *rest = orders(saved_plan(served.workspace, 14, 0))[0]
    planner = new_planner(served).open().press("Open it").press("فارسی")
    planner.page.locator('.timeline [tabindex="0"]').focus()
    planner.keys("ArrowLeft", "Enter", "ArrowLeft").price_shown()
    planner.keys("Enter").settle()
    assert orders(newest(served.workspace))[0] == [a, c, b, *rest]
    expect(planner.stop(b)).to_be_focused()
    planner.keys("Enter", "ArrowDown", "Enter").settle()
    assert owner_of(newest(served.workspace), b) == 1
    x, y = middle_of(planner.stop(a))
    planner.hold(planner.stop(c), (x + 2, y)).let_go()
    assert orders(newest(served.workspace))[0] == [c, a, *rest]


def test_a_double_click_removes_one_technician_who_comes_back_after_a_refresh(served, planner_at):
    crew = numbered_crew(3)
    served.workspace.put(CREW, crew, seen=())
    planner = planner_at("crew")
    names = planner.page.get_by_label("Name", exact=True)
    expect(names).to_have_count(3)  # on a busy machine the boxes may still be appearing
    expect(names.nth(1)).to_have_value("Technician 2")
    names.nth(1).fill("Sara")
    planner.button("Remove").first.dblclick(delay=120)
    planner.sees("Technician 1 is removed").settle()
    assert [one.name for one in served.workspace.get(CREW)] == ["Sara", "Technician 3"]
    planner.page.reload()
    planner.settle().press("Undo").press("Undo")
    assert served.workspace.get(CREW) == crew
    planner.set_clock("Start time", "22:00").sees("End, next day")
