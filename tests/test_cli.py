"""The command line, run in this process on the sample workspace: output, exit codes and storage."""

import datetime as dt
import io
import json
from itertools import takewhile

import pytest
from pypdf import PdfReader

from tests.days import QUICKLY, audit, pick
from tests.streets.fake_osm import fake_osm
from tests.towns import grid_lines
from vrpwdn_core.planning.workspace import DISTRICTS


@pytest.fixture
def ids(workspace, write):
    """A file of site ids for `plan --sites`."""
    return write("ids.txt", "\n".join(pick(workspace)))


@pytest.mark.slow
def test_plan_prints_the_agreed_json_saves_and_writes_a_sheet_each(run, ids, workspace, tmp_path):
    options = ("--date", "2026-03-01", "--technicians", 3, "--start", "08:00", "--goal", "balanced")
    plan = run("plan", "--sites", ids, *options, "--pdf", tmp_path / "out", "--json", *QUICKLY)
    assert (plan["id"], plan["date"], plan["unassigned"]) == ("1", "2026-03-01", [])
    assert plan["total_minutes"] == pytest.approx(
        sum(r["minutes"] for r in plan["routes"]), abs=0.05
    )
    first = {"site": "D1", "action": "start", "arrive": "08:00", "begin": "08:00", "leave": "08:00"}
    assert first.items() <= plan["routes"][0]["stops"][0].items()
    for route, sheet in zip(plan["routes"], sorted((tmp_path / "out").iterdir()), strict=True):
        text = "".join(page.extract_text() for page in PdfReader(sheet).pages)
        assert all(stop["site"] in text for stop in route["stops"])
    audit(workspace.plan("1"))


def test_a_day_that_does_not_fit_gives_reasons_in_either_language(run, ids):
    tight = ("plan", "--sites", ids, "--technicians", 1, "--shift", 120, *QUICKLY)
    assert "It fits if Technician 1 stays" in run(*tight)
    assert "تکنسین ۱" in run(*tight, "--json", "--language", "fa")["unassigned"][0]["reason"]


def test_replan_keeps_the_past_and_goes_on_from_the_newest_revision(run, ids, write, workspace):
    """Plan 1 is re-planned twice. Stops begun before the first re-plan stay, marked as done."""
    run(
        "crew",
        "import",
        write("crew.csv", "name,start,end\nمریم,07:00,15:00\nB,07:00,15:00\nC,07:00,15:00"),
    )
    plan = run("plan", "--sites", ids, "--goal", "balanced", "--json", *QUICKLY)
    run("replan", plan["id"], "--at", "08:30", "--add", "h0100", "--late", "B=20", *QUICKLY)
    last = run("replan", plan["id"], "--at", "09:00", "--absent", "مریم", "--json", *QUICKLY)
    assert last["revision"] == 3
    assert "H0100" in [stop["site"] for route in last["routes"] for stop in route["stops"]]
    for old, new in zip(plan["routes"], last["routes"], strict=True):
        past = [stop | {"status": "done"} for stop in old["stops"] if stop["begin"] < "08:30"]
        if new["technician"] == "مریم":  # she dropped out, so a return that was assumed is open
            past = list(takewhile(lambda stop: stop["action"] != "key_return", past))
        assert new["stops"][: len(past)] == past
    assert "Choose that time or a later one" in run("replan", "1", "--at", "08:00", code=2)


def test_calendar_lists_the_working_days(run):
    first = dt.date.today()
    calendar = run("calendar", "--from", first, "--days", 3, "--json", *QUICKLY)
    dates = [first + dt.timedelta(n) for n in range(3)]
    assert [day["date"] for day in calendar["days"]] == [str(d) for d in dates if d.weekday() != 4]
    assert sum(len(day["sites"]) for day in calendar["days"]) > 150
    assert calendar["days"][0]["travel_minutes"] > 0
    assert all(late["days"] > 0 for late in calendar["late"])


@pytest.mark.parametrize("source", [(), ("--realistic",)])
def test_all_methods_agree_on_a_generated_instance(run, tmp_path, source):
    """Both searches reach the proved optimum. Node 6 is the key center: pick-up and return."""
    file = tmp_path / "tiny.txt"
    run("generate", file, "--sites", 5, "--wells", 1, "--centers", 1, "--technicians", 2, *source)
    exact = run("solve", file, "--method", "milp-flow", "--export", tmp_path / "model.lp", "--json")
    assert (exact["instance"], exact["status"], exact["bound"]) == (
        "tiny.txt",
        "optimal",
        exact["cost"],
    )
    assert sorted(node for route in exact["routes"] for node in route) == [1, 2, 3, 4, 5, 6, 6]
    assert (tmp_path / "model.lp").stat().st_size > 1000
    for method in ("ils", "paper"):
        assert run("solve", file, "--method", method, "--json", *QUICKLY)["cost"] == pytest.approx(
            exact["cost"]
        )
    assert len(run("solve", file, "--allow-idle", "--json", *QUICKLY)["routes"]) == 1
    assert run("solve", file, "--limit", 1, "--json")["status"] == "infeasible"


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["csv", "xlsx", "geojson", "gpkg"])
def test_the_register_imports_back_unchanged(run, tmp_path, ending):
    run("sites", "export", tmp_path / f"all.{ending}")
    assert (
        run("sites", "import", tmp_path / f"all.{ending}", "--replace")
        == "0 added, 0 changed, 0 removed.\n"
    )


def test_an_import_lands_whole_or_not_at_all_and_can_be_undone(run, write, workspace):
    good = "id,kind,lat,lon\n007,shop,36.3,59.6\n"
    error = run(
        "sites", "import", write("bad.csv", good + "007,shop,36.3,59.6\nx,castle,36.3,59.6"), code=2
    )
    assert all(word in error for word in ("row 3", "row 4", "castle"))
    run("sites", "import", write("good.csv", good), "--dry-run")
    assert "007" not in workspace.register().sites
    run("sites", "import", write("good.csv", good))
    assert "007" in workspace.register().sites
    run("sites", "undo")
    assert workspace.register().is_untouched_sample


def test_a_line_layer_becomes_the_streets(run, write, workspace):
    def layer(oneway):
        features = [
            {
                "type": "Feature",
                "properties": {"kind": "major", "way": oneway},
                "geometry": {"type": "LineString", "coordinates": line},
            }
            for line in grid_lines()
        ]
        return write(
            "lines.geojson", json.dumps({"type": "FeatureCollection", "features": features})
        )

    assert "sometimes" in run(
        "streets", "import", layer("sometimes"), "--oneway-column", "way", code=2
    )
    assert workspace.streets_info().is_demo
    assert "placed along them" in run("streets", "import", layer("no"), "--oneway-column", "way")
    assert workspace.register().depot.lat < 36


@pytest.mark.slow
def test_a_failed_download_keeps_the_streets(run, workspace, monkeypatch):
    with fake_osm() as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        server.overpass = ["empty", "ok"]
        run("streets", "download", "Town", code=2)
        assert workspace.streets_info().is_demo
        run("streets", "download", "Town")
    assert workspace.streets_info().from_osm


def test_restore_without_a_terminal_changes_nothing_unless_told_yes(
    run, ids, tmp_path, workspace, monkeypatch
):
    run("backup", tmp_path / "backup")
    run("plan", "--sites", ids, *QUICKLY)
    monkeypatch.setattr("sys.stdin", io.StringIO())
    assert "--yes" in run("restore", tmp_path / "backup", code=2)
    assert workspace.plan_summaries()
    run("restore", tmp_path / "backup", "--yes")
    assert not workspace.plan_summaries()


def test_serving_others_is_refused_until_there_is_a_user(run, monkeypatch):
    monkeypatch.setenv("VRPWDN_ALLOWED_HOSTS", "")
    assert "vrpwdn users add" in run("app", "--host", "0.0.0.0", code=2)
    assert "vrpwdn users add" in run("app", "--allow-host", "routes.example", code=2)
    monkeypatch.setattr("sys.stdin", io.StringIO("short\na long password\n"))
    assert "at least 10" in run("users", "add", "planner", code=2)
    run("users", "add", "planner")
    assert run("users", "list") == "planner\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("plan --sites missing.txt", "missing.txt"),
        ("plan --sites UNKNOWN", "nowhere is not in the register"),
        ("plan --sites EMPTY", "none.txt holds no site ids"),
        ("plan --sites IDS --technicians 0", "technicians"),
        ("plan --sites IDS --shift -5", "shift"),
        ("plan --sites IDS --start 25:99", "25:99"),
        ("plan --sites IDS --date 2026-02-30", "2026-02-30"),
        ("plan --sites IDS --sample-limit nan", "holding time"),
        ("plan --sites IDS --seconds 0", "seconds"),
        ("replan 99 --at 10:00", "no saved plan 99"),
        ("calendar --from 2026-03-01 --days 99", "35 days"),
        ("calendar --from 2026-03-01 --days 3 --sample-limit -1", "holding time"),
        ("solve missing.txt", "missing.txt"),
        ("solve UNKNOWN", "unknown.txt"),
        ("sites export sites.doc", ".csv"),
        ("streets import UNKNOWN", "unknown.txt"),
        ("restore UNKNOWN --yes", "not a backup"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(run, ids, write, arguments, cause):
    files = {
        "IDS": ids,
        "UNKNOWN": write("unknown.txt", "H0001\nnowhere"),
        "EMPTY": write("none.txt", ""),
    }
    error = run(*(files.get(word, word) for word in arguments.split()), code=2)
    assert cause in error
    assert "Traceback" not in error


def test_an_unforeseen_failure_goes_to_the_log(run, ids, workspace, monkeypatch):
    monkeypatch.setattr("vrpwdn_core.commands.planning.optimize_day", lambda *_, **__: 1 / 0)
    error = run("plan", "--sites", ids, code=1)
    assert "vrpwdn.log" in error
    assert "ZeroDivisionError" not in error
    assert "ZeroDivisionError" in (workspace.folder / "vrpwdn.log").read_text()


def test_mashhads_own_files_go_in_and_a_day_is_planned(run, shared_data, workspace, write):
    folder = shared_data / "mashhad"
    run("streets", "import", folder / "streets.geojson.gz")
    run("districts", "import", folder / "districts.geojson")
    before = set(workspace.register().sites)
    assert run("sites", "import", folder / "public-places.csv", "--kind", "shop").startswith(
        "716 added"
    )
    places = sorted(set(workspace.register().sites) - before)[:30]
    assert not run("plan", "--sites", write("places.txt", "\n".join(places)), "--json", *QUICKLY)[
        "unassigned"
    ]
    assert len(workspace.get(DISTRICTS)) == 13


def test_the_sample_moves_to_porto_alegre_and_is_planned_there(run, shared_data, workspace, ids):
    run("streets", "import", shared_data / "porto-alegre" / "streets.osm.pbf")
    assert not run("plan", "--sites", ids, "--json", *QUICKLY)["unassigned"]
    audit(plan := workspace.plan("1"))
    assert all(lat < -29 for route in plan.routes for stop in route.stops for lat, _ in stop.path)
