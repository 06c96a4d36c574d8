"""Who gets in, and several planners at once. Everything here talks to loopback only."""

import json
import os
import subprocess
import sys
import zipfile

import psutil
import pytest
import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.days import pick
from tests.ui.driver import dashboard
from vrpwdn_core.paths import shipped_path
from vrpwdn_core.store.accounts import Accounts
from vrpwdn_core.store.upgrade import open_database
from vrpwdn_core.ui.server.gate import Reach

PLANNERS = int(os.environ.get("VRPWDN_TEST_PLANNERS", 2))  # ten take over a minute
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
# The compiler would only take the cores from other tests.
NEVER_COMPILE = """import sys, time
if "vrpwdn_core.planning.warmup" in sys.orig_argv:
    time.sleep(600)
"""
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


def answers_to_a_first_run(server):
    """What the server sends a browser that opens the first page."""
    with connect(server.url.replace("http", "ws") + "/_stcore/stream", proxy=None) as line:
        line.send(BackMsg(rerun_script={}).SerializeToString())
        answers = [ForwardMsg.FromString(line.recv())]
        while not answers[-1].HasField("script_finished"):
            answers.append(ForwardMsg.FromString(line.recv()))
    return answers


def test_streamlit_run_listens_on_loopback_only_and_sends_no_statistics(workspace, tmp_path):
    script = shipped_path("dashboard.py")
    command = [sys.executable, "-m", "streamlit", "run", script, "--server.headless=true"]
    with dashboard(workspace.folder, command=[*command, "--server.port"], cwd=tmp_path) as server:
        answers = answers_to_a_first_run(server)
        connections = psutil.Process(server.pid).net_connections()
    assert "Sites (0)" in str(answers)
    (settings,) = (one.new_session.config for one in answers if one.HasField("new_session"))
    assert not settings.gather_usage_stats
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


@pytest.fixture
def unpacked_wheel(tmp_path):
    """Run from this folder, the wheel's package comes before the checkout's."""
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=shipped_path(""), check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    assert (tmp_path / "site/vrpwdn_core/_bundled/pages/plan_a_day.py").exists()
    (tmp_path / "site/sitecustomize.py").write_text(NEVER_COMPILE)
    return tmp_path / "site"


def test_an_installed_dashboard_serves_its_pages_and_files_only_to_those_who_sign_in(
    new_planner, unpacked_wheel, tmp_path
):
    """It runs from a wheel, on a new workspace and with no kernel compiled, as in an office."""
    folder = tmp_path / "new"
    accounts = Accounts(open_database(folder))
    accounts.set_password("برنامه‌ریز", PASSWORD)
    variables = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(unpacked_wheel)}
    with dashboard(
        folder, "--allow-host", "routes.example", cwd=unpacked_wheel, environment=variables
    ) as server:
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
        planner.settle().press("Sample day").sees("Sites (70)").button("Optimize").click()
        planner.sees("The first time, this takes up to a minute").press("Stop now").visit("Data")
        with page.expect_download() as download:
            planner.button("Template (csv)").click()
        download.value.save_as(tmp_path / "template.csv")
        with page.expect_request(lambda request: request.method == "PUT") as upload:
            planner.upload(tmp_path / "template.csv").sees("To add")
        assert stranger.get(download.value.url).status_code == 401
        assert stranger.put(upload.value.url, files={"file": b"x"}).status_code == 401
        planner.press("فارسی").sees("وارد کردن این نقاط")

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
