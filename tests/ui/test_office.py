"""Who gets in, and several planners at once. Everything here talks to loopback only."""

import json
import os
import sys
import time

import psutil
import requests
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.days import edit, pick
from tests.ui.driver import dashboard
from vrpwdn_core.paths import shipped_path
from vrpwdn_core.store.accounts import Accounts
from vrpwdn_core.ui.jobs import REFRESH_SECONDS
from vrpwdn_core.ui.server.gate import Reach

PLANNERS = int(os.environ.get("VRPWDN_TEST_PLANNERS", 3))  # ten take over a minute
PASSWORD = "a long test password"
ROUTES = (
    "/",
    "/history",
    "/map/sites",
    "/map/districts",
    "/map/streets/0",
    "/map/static/map.js",
    "/map/leaflet/leaflet.js",
    "/map/persian.ttf",
    "/_stcore/health",
    "/media/x.pdf",
    "/component/streamlit_folium.st_folium/index.html",
)
# Once the map has routes: the sites that are visited or left out.
PLAN_SHOWN = """() => {
  const ids = (page, css) => [...page.querySelectorAll(css)].map((e) => e.dataset.site).sort();
  const frame = document.querySelector(".st-key-map iframe")?.contentDocument;
  const map = frame ? ids(frame, ".stop:not(.key, .depot), .left-out") : [];
  const timeline = ids(document, ".timeline .visit");
  return map.length > 0 && JSON.stringify({ map, timeline });
}"""


def opens_websocket(server, **options):
    try:
        with connect(server.url.replace("http", "ws") + "/_stcore/stream", proxy=None, **options):
            return True
    except InvalidStatus:
        return False


def client():
    session = requests.Session()
    session.trust_env = False
    return session


def test_streamlit_run_listens_on_loopback_only_and_sends_no_statistics(
    new_planner, workspace, tmp_path
):
    command = [
        sys.executable,
        "-m",
        "streamlit",
        "run",
        str(shipped_path("dashboard.py")),
        "--server.headless=true",
        "--server.port",
    ]
    with dashboard(workspace.folder, command=command, cwd=tmp_path) as server:
        new_planner(server).open().sees("Sites (0)")
        connections = psutil.Process(server.pid).net_connections()
        assert {end.ip for c in connections for end in (c.laddr, c.raddr) if end} == {"127.0.0.1"}


def test_foreign_hosts_and_origins_are_refused(served):
    assert client().get(f"{served.url}/map/sites").status_code == 200
    for headers in (
        {"Host": "other.example"},
        {"Host": "localhost.other.example"},
        {"Origin": "http://other.example"},
        {"X-Forwarded-For": "192.0.2.7"},
    ):
        assert {
            client().get(served.url + route, headers=headers).status_code for route in ROUTES
        } == {403}
    assert opens_websocket(served, origin=served.url)
    assert not opens_websocket(served, origin="http://localhost:1")


def test_a_shared_server_answers_to_its_own_names_and_to_bare_addresses():
    reach = Reach("0.0.0.0", frozenset({"routes.example"}))
    names = ("routes.example", "192.0.2.7", "localhost", "other.example")
    assert [reach.answers_to(name) for name in names] == [True, True, True, False]
    assert not Reach("127.0.0.1").answers_to("192.0.2.7")


def test_sign_in_covers_every_route_the_websocket_uploads_and_downloads(
    new_planner, workspace, tmp_path
):
    accounts = Accounts(workspace.database)
    accounts.set_password("برنامه‌ریز", PASSWORD)
    with dashboard(workspace.folder, "--allow-host", "routes.example") as server:
        stranger = client()
        assert {stranger.get(server.url + route).status_code for route in ROUTES} == {401}
        assert stranger.get(server.url, headers={"Host": "routes.example"}).status_code == 401
        assert stranger.get(server.url, cookies={"vrpwdn_session": "made.up"}).status_code == 401
        assert not opens_websocket(server)

        planner = new_planner(server)
        page = planner.page
        page.goto(server.url)
        for password in ("not the password", PASSWORD):
            page.locator("#name").fill("برنامه‌ریز")
            page.locator("#password").fill(password)
            page.locator("button").click()
        planner.settle().visit("Data")
        with page.expect_download() as download:
            planner.button("Template (csv)").click()
        download.value.save_as(tmp_path / "template.csv")
        with page.expect_request(lambda request: request.method == "PUT") as upload:
            planner.upload(tmp_path / "template.csv").sees("To add")
        assert stranger.get(download.value.url).status_code == 401
        assert stranger.put(upload.value.url, files={"file": b"x"}).status_code == 401

        cookies = {cookie["name"]: cookie["value"] for cookie in planner.context.cookies()}
        header = {"Cookie": f"vrpwdn_session={cookies['vrpwdn_session']}"}
        assert opens_websocket(server, additional_headers=header)
        accounts.remove("برنامه‌ریز")
        assert not opens_websocket(server, additional_headers=header)

        tries = [
            stranger.post(f"{server.url}/sign-in", {"name": "x", "password": "y"}) for _ in range(6)
        ]
        assert (tries[0].status_code, tries[-1].status_code) == (401, 429)


def assert_sees_only(planner, site_ids):
    """The timeline and the map show a plan of exactly these sites, which are sorted."""
    planner.settle()
    shown = json.loads(planner.page.wait_for_function(PLAN_SHOWN, polling=50).json_value())
    assert (shown["timeline"], shown["map"]) == (site_ids, site_ids)
    planner.sees("Total time").sees(f"Sites ({len(site_ids)})")


def test_planners_optimize_together_and_each_sees_only_their_own(new_planner, served):
    """All pick equally many sites and no two share one, so only the ids tell their plans apart."""
    drawn = pick(served.workspace, 30 * PLANNERS, 3 * PLANNERS)
    picks = [sorted(drawn[number::PLANNERS]) for number in range(PLANNERS)]
    planners = [new_planner(served).open() for _ in picks]
    for planner, site_ids in zip(planners, picks, strict=True):
        planner.sees("Sites (0)").paste(site_ids)
    for planner in planners:
        planner.button("Optimize").dispatch_event("click")
    for planner, site_ids in zip(planners, picks, strict=True):
        assert_sees_only(planner, site_ids)
    saved = [served.workspace.plan(plan_id) for plan_id in served.workspace.plan_summaries()]
    assert sorted(sorted(plan.site_ids) for plan in saved) == sorted(picks)
    planners[1].page.goto(planners[0].page.url)  # the address names the other's draft
    assert_sees_only(planners[1], picks[1])


def test_a_closed_tab_leaves_no_search_running(planner, served):
    """The server goes idle long before the search's four minutes are over."""
    planner.paste(pick(served.workspace, 400, 0)).fill("Technicians", "20").press("More")
    planner.page.get_by_text("Very thorough").click()  # four minutes, if nothing stops it
    planner.settle().page.keyboard.press("Escape")
    planner.button("Optimize").click()
    planner.sees("Best so far").page.close()
    server = psutil.Process(served.pid)
    time.sleep(1)  # for it to notice
    server.suspend()  # it searches on while the tab may come back, and other tests need the cores
    time.sleep(REFRESH_SECONDS - 1)
    server.resume()
    assert any(server.cpu_percent(interval=1) < 10 for _ in range(90))


def test_a_failure_shows_a_sentence_and_logs_the_detail(new_planner, served):
    workspace, log = served.workspace, served.folder / "vrpwdn.log"
    center = workspace.register().sites["W001"].key_center
    edit(workspace, center, name="lost")  # or the dashboard would not read the sites again
    with workspace.database.writing() as connection:
        connection.execute("""INSERT INTO plans VALUES (1, '', '', NULL, '{"date": 0}', x'')""")
        connection.execute("DELETE FROM sites WHERE id = ?", [center])
    planner = new_planner(served).open("history").sees("Restore a backup")
    planner.visit("Plan a day").paste(["W001"]).press("Optimize").sees("Something went wrong")
    assert "Traceback" not in planner.page.content()
    assert "Traceback" in log.read_text()
    log.unlink()
