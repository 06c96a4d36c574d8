"""The record through the command line."""

import datetime as dt
import zoneinfo

import pytest

from tests.days import QUICKLY, TODAY, edit, later
from tests.export.reading import page_texts


@pytest.fixture
def plan_day(run, write):
    ids = write("ids.txt", "H0001\nH0002\nW001\n")
    return lambda *options: run("plan", "--sites", ids, "--json", *QUICKLY, *options)


def stops(plan):
    return {(s["site"], s["action"]): s for route in plan["routes"] for s in route["stops"]}


def test_a_day_is_shown_issued_recorded_and_reported(run, plan_day):
    plan = plan_day("--date", "2026-03-01", "--technicians", 1)
    assert run("show", "1", "--json") == plan
    assert "not issued" in run("record", "1", "--site", "H0001", "--status", "done", code=2)
    run("issue", "1")
    run("record", "1", "--site", "w۰۰۱", "--status", "done", "--at", "09:10", "--by", "office")
    run("record", "1", "--site", "W001", "--action", "key_return", "--status", "failed")
    run("record", "1", "--site", "H0001", "--status", "failed", "--note", "nobody home")
    shown = stops(run("show", "1", "--json"))
    assert (shown["W001", "sample"]["status"], shown["W001", "sample"]["finished"]) == (
        "done",
        "09:10",
    )
    assert "[Failed nobody home]" in run("show", "1")
    (key,) = run("keys", "--json")["keys_out"]
    assert (key["well"], key["technician"], key["since"]) == ("W001", "Technician 1", "2026-03-01")
    (entry,) = run("history", "W001", "--json")["entries"]
    assert (entry["date"], entry["time"], entry["entered_by"]) == ("2026-03-01", "09:10", "office")
    assert run("coverage", "--from", "2026-03-01", "--to", "2026-03-01", "--json")["done"] == 1
    returned = ("keys", "--returned", "W001", "--at", "07:10", "--date")
    assert "only collected on 2026-03-01" in run(*returned, "2026-02-28", code=2)
    assert run(*returned, "2026-03-02", "--json") == {"keys_out": []}
    assert "2026-03-02 at 07:10  Key returned" in run("history", "W001")
    due = run("due", "--date", later(400), "--json")["sites"]
    assert {site["reason"] for site in due} == {"routine"}
    assert [site["due"] for site in due] == sorted(site["due"] for site in due)


def test_an_entry_about_an_earlier_visit_leaves_the_second_try_open(run, plan_day):
    """A failed site is planned again. Each `record` gives the statuses of its two visits."""

    def record(plan_id, *options):
        run("record", plan_id, "--site", "H0001", "--status", *options)
        route = run("show", newest, "--json")["routes"][0]
        return [stop["status"] for stop in route["stops"] if stop["site"] == "H0001"]

    newest = plan_day("--technicians", 1)["id"]
    run("issue", "1")
    record("1", "failed")
    newest = run("replan", "1", "--at", "12:00", "--add", "H0001", "--json", *QUICKLY)["id"]
    assert record("1", "failed") == ["failed", "planned"]
    assert record("2", "done", "--at", "08:00") == ["done", "planned"]
    assert record("2", "failed") == ["done", "failed"]


def test_a_withdrawn_plan_books_no_site_and_one_under_way_stays_issued(run, plan_day, workspace):
    def is_due():
        return "H0001" in {s["site"] for s in run("due", "--date", later(400), "--json")["sites"]}

    edit(workspace, "H0001", every_days=30)
    plan_day("--date", later(1))
    run("issue", "1")
    assert not is_due()
    run("issue", plan_day("--date", later(1))["id"])
    assert "Plan 1 is issued for the same date" in run.warnings
    run("issue", "1", "--withdraw")
    run("record", "2", "--site", "H0001", "--status", "failed")
    assert is_due()
    assert "under way" in run("issue", "2", "--withdraw", code=2)


def test_bad_input_names_its_cause_and_changes_nothing(run, plan_day, workspace):
    plan_day("--technicians", 1)
    run("issue", "1")
    whole, done = workspace.database.path.read_bytes(), ("--status", "done")
    for cause, arguments in {
        "no saved plan 9": ("record", "9", "--site", "H0001", *done),
        "no saved plan one": ("show", "one"),
        "no saved plan 0": ("issue", "0"),
        "at H0003": ("record", "1", "--site", "H0003", *done),
        "Pick up keys": ("record", "1", "--site", "H0001", "--action", "key_pickup", *done),
        "Nobody is not in this plan": (
            "record",
            "1",
            "--site",
            "H0001",
            "--technician",
            "Nobody",
            *done,
        ),
        "not a time of day": ("record", "1", "--site", "H0001", "--at", "25:00", *done),
        "has no time": ("record", "1", "--site", "H0001", "--status", "planned", "--at", "09:00"),
        "at most 2000": ("record", "1", "--site", "H0001", "--note", "x" * 2001, *done),
        "not valid UTF-8": ("record", "1", "--site", "H0001", "--note", "caf\udce9", *done),
        "longer than 24 hours": ("replan", "1", "--at", "08:00", "--late", "Technician 1=1e9"),
        "W001 is not out": ("keys", "--returned", "W001"),
        "not recorded as returned": ("keys", "--not-returned", "W001"),
        "not in the register": ("history", "nowhere"),
        "ends before it begins": ("coverage", "--from", TODAY, "--to", later(-1)),
        "such as Asia/Tehran": ("settings", "timezone", "Tehran"),
        "not a time zone": ("settings", "timezone", "../Asia/Tehran"),
        "not in the crew": ("crew", "leave", "Nobody", "--from", TODAY),
    }.items():
        assert cause in run(*arguments, code=2)
    assert workspace.database.path.read_bytes() == whole


def test_today_is_that_of_the_workspaces_time_zone(run, plan_day):
    dates = set()
    for zone in ("Pacific/Kiritimati", "Pacific/Pago_Pago"):  # 25 hours apart
        assert run("settings", "timezone", zone.lower()) == f"{zone}\n"
        before, plan = dt.datetime.now(zoneinfo.ZoneInfo(zone)), plan_day()
        assert plan["date"] in {str(t.date()) for t in (before, dt.datetime.now(before.tzinfo))}
        dates.add(plan["date"])
    assert len(dates) == 2


def test_a_night_shift_shows_clock_times_and_the_next_day(run, plan_day, write, tmp_path):
    run("crew", "import", write("crew.csv", "name,start,end\nNight,23:30,06:00"))
    home = plan_day("--pdf", tmp_path / "out")["routes"][0]["stops"][-1]
    assert (home["arrive"][:2] < "06", home["arrive_day"]) == (True, 1)
    (sheet,) = (tmp_path / "out").iterdir()
    for text in (run("show", "1"), page_texts(sheet.read_bytes())[0]):
        assert f"{home['arrive']} next day" in text
    new = run("replan", "1", "--at", "00:10", "--json", *QUICKLY)
    assert new["routes"][0]["stops"][1]["id"] in new["assumed"]
    run("record", "2", "--site", "H0002", "--status", "done", "--at", "01:30")
    assert run("history", "H0002", "--json")["entries"][0]["date"] == str(later(1))


def test_leave_takes_a_technician_out_of_those_days_only(run, plan_day, write):
    crew = write("crew.csv", "name\nA\nB")
    run("crew", "import", crew)
    run("crew", "leave", "a", "--from", later(1), "--to", later(3))
    run("crew", "leave", "a", "--from", later(2), "--cancel")
    run("crew", "import", crew)
    days = [plan_day("--date", later(day), "--goal", "balanced") for day in (1, 2, 3)]
    assert [[route["technician"] for route in day["routes"]] for day in days] == [
        ["B"],
        ["A", "B"],
        ["B"],
    ]


def test_a_plan_that_is_out_of_date_says_so_and_can_be_updated(run, plan_day, write, tmp_path):
    plan_day("--technicians", 1, "--pdf", tmp_path / "first")
    run("sites", "import", write("fix.csv", "id,key_center\nW001,K05"))
    assert run("show", "1", "--json")["out_of_date"] == ["W001 has been edited: Key center."]
    assert "vrpwdn update 1" in run.warnings
    new = run("update", "1", "--json", *QUICKLY)
    assert (new["id"], new["revision"], new["out_of_date"]) == ("2", 2, [])
    assert ("K05", "key_pickup") in stops(new)
    assert run("show", "1", "--json")["replaced_by"] == "2"
