"""What phones send and get, against the real server on loopback."""

import re
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests
import zxingcpp

from tests.days import audit, issued, later, make_plan, replanned, set_clock, stop_at, tick
from tests.export.reading import page_image, page_texts
from tests.phones import entry, fates, link_of, phone_server, post, request
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import Goal
from vrpwdn_core.model.plan import Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.phone import app
from vrpwdn_core.phone.serving import PhoneServer
from vrpwdn_core.planning.day.sheets import sheets_pdf
from vrpwdn_core.planning.phones.following import crew_progress
from vrpwdn_core.planning.phones.links import set_address
from vrpwdn_core.planning.record.history import day_history
from vrpwdn_core.planning.results.judging import site_results
from vrpwdn_core.planning.saved_plans import issuing
from vrpwdn_core.planning.saved_plans.out_of_date import out_of_date_reasons
from vrpwdn_core.planning.settings import WorkingDays
from vrpwdn_core.planning.workspace import WORKING_DAYS

SITES = ["H0001", "H0002", "H0003", "H0004"]


@pytest.fixture
def address(workspace, monkeypatch):
    set_clock(monkeypatch, "09:00")
    with phone_server(workspace) as address:
        yield address


@pytest.fixture
def plan(workspace, address):
    plan = issued(workspace, SITES, numbered_crew(2), goal=Goal.BALANCED)
    assert all(route.samples for route in plan.routes)
    return plan


def values(workspace, site):
    """The numbers of the site's current readings."""
    return [
        r.reading.value.number
        for r, old in site_results(workspace, site)
        if not old and r.reading.value
    ]


def test_an_entry_has_its_own_time_and_arrives_once_however_often_it_is_sent(workspace, plan):
    """Sent at 09:00 and half an hour old, it is dated 08:30 (minute 510), as are later readings."""
    route = plan.routes[0]
    link, stop = link_of(workspace, plan, route), route.samples[0]
    first = entry(plan, stop, age_seconds=1800, note="<b>ok</b>", readings={"chlorine": "0.1"})
    with ThreadPoolExecutor(4) as phones:
        assert (
            list(phones.map(lambda _n: fates(link, first, first), range(4))) == [["stored"] * 2] * 4
        )
    assert len(day_history(workspace, plan)) == 1
    fates(link, entry(plan, stop, None, readings={"chlorine": "0.4", "ph": "7"}), first)
    done = stop_at(workspace.plan(plan.id), stop.site)
    assert (done.status, done.finished, done.note) == (Status.DONE, 510, "<b>ok</b>")
    assert sorted(values(workspace, stop.site)) == [0.4, 7]
    assert {r.reading.time for r, _old in site_results(workspace, stop.site)} == {510}
    position = crew_progress(workspace, workspace.plan(plan.id), 540)[0]
    assert (position.last.id, position.behind) == (stop.id, pytest.approx(510 - stop.leave))
    fates(link, entry(plan, stop, "planned"))
    assert values(workspace, stop.site) == []


def test_a_link_opens_nothing_of_another_technician_or_day(workspace, plan):
    own, other = plan.routes
    link, tomorrow = link_of(workspace, plan, own), issued(workspace, ["H0009"], numbered_crew(1))
    foreign = [entry(plan, other.samples[0]), entry(tomorrow, tomorrow.routes[0].samples[0])]
    reply = post(link, *foreign, entry(plan, own.samples[0], "failed"))
    assert [answer["fate"] for answer in reply.json()["answers"]] == ["refused"] * 3
    assert not any(text in reply.text for text in (other.technician.name, other.samples[0].site))
    assert day_history(workspace, plan) == day_history(workspace, tomorrow) == []


def test_an_entry_arrives_after_a_replan_has_moved_its_stop(workspace, plan):
    """The first owner's sample counts as theirs, unless the new owner has taken it already."""
    own, other = plan.routes
    link, other_link = (link_of(workspace, plan, route) for route in plan.routes)
    one, two = own.samples[:2]
    moved = replanned(workspace, plan, 451, assume=False, gone=(own.technician.name,))
    assert {one.id, two.id} <= {stop.id for stop in moved.routes[1].samples}
    changes = post(link, json={"since": plan.id}).json()["day"]["languages"]["en"]["changes"]
    assert f"No longer yours: Sample, {one.site}." in changes
    fates(other_link, entry(moved, two, readings={"ph": "7"}))
    late = entry(plan, one, readings={"ph": "8"}), entry(plan, two, "failed", note="Nobody there")
    assert fates(link, *late) == ["stored"] * 2
    now = workspace.plan(moved.id)
    assert [(stop_at(now, s.site).status, stop_at(now, s.site).done_by) for s in (one, two)] == [
        (Status.DONE, own.technician.name),
        (Status.DONE, ""),
    ]
    assert (values(workspace, one.site), values(workspace, two.site)) == ([8], [7])
    assert "Nobody there" in stop_at(now, two.site).note
    assert other.technician.name not in post(link).text


@pytest.mark.parametrize("returns_off_plan", [False, True])
def test_a_key_that_was_collected_by_an_older_revision_is_out(workspace, address, returns_off_plan):
    plan = issued(workspace, ["W001", "H0001"], numbered_crew(1))
    link = link_of(workspace, plan, plan.routes[0])
    moved = replanned(workspace, plan, 450, assume=False, dropped=("W001",))
    pickup = entry(plan, stop_at(plan, "W001", Action.KEY_PICKUP), age_seconds=600)
    fates(link, pickup | {"id": "too soon"}, pickup | {"id": "taken back", "status": "planned"})
    assert workspace.keys_out() == {}
    reply = post(link, pickup, entry(plan, stop_at(plan, "W001"))).json()
    assert "re-plan had changed" in reply["answers"][0]["message"]
    assert reply["day"]["held"] == list(workspace.keys_out()) == ["W001"]
    moved = workspace.plan(moved.id)
    assert "The key of W001 is out" in out_of_date_reasons(workspace, moved)[0]
    if not returns_off_plan:
        plan = replanned(workspace, moved, 540, assume=False)
        audit(plan)
    fates(link, entry(plan, stop_at(plan, "W001", Action.KEY_RETURN)))
    assert workspace.keys_out() == {}


def test_readings_are_kept_where_the_status_contradicts_the_record(workspace, address):
    plan = issued(workspace, ["W001"], numbered_crew(1))
    plan = tick(workspace, plan, "W001", Status.FAILED, Action.KEY_PICKUP)
    link = link_of(workspace, plan, plan.routes[0])
    assert fates(link, entry(plan, stop_at(plan, "W001"), readings={"ph": "7"})) == ["stored"]
    assert values(workspace, "W001") == [7]
    assert [r.clash for r in crew_progress(workspace, plan, 540)[0].clashes] == ["key_failed"]


def test_tomorrows_route_says_so_and_takes_no_entry(workspace, address):
    plan = issued(workspace, SITES[:1], numbered_crew(1), date=later(1))
    reply = post(link_of(workspace, plan, plan.routes[0]), entry(plan, plan.routes[0].samples[0]))
    assert reply.json()["answers"][0]["fate"] == "refused"
    assert str(later(1)) in reply.json()["day"]["languages"]["en"]["otherDay"]


def test_entries_wait_until_the_plan_is_issued(workspace, address):
    plan = workspace.add_plan(make_plan(workspace, SITES[:1], numbered_crew(1)))
    link, done = link_of(workspace, plan, plan.routes[0]), entry(plan, plan.routes[0].samples[0])
    assert fates(link, done) == ["waiting"]
    issuing.issue(workspace, plan, "planner")
    assert fates(link, done) == ["stored"]


def test_the_sheets_code_is_the_link_until_it_is_revoked_or_expires(
    workspace, plan, run, monkeypatch
):
    def scanned():
        page = page_image(sheets_pdf(workspace, plan, plan.routes[:1], ""), 1, 150)
        (link,) = (code.text for code in zxingcpp.read_barcodes(page) if "#" in code.text)
        return link

    first = scanned()
    assert re.fullmatch(r"http://127.0.0.1:\d+/#[\w-]{22}", first)
    assert run("phones", "links", plan.id, "--json")["links"][0]["url"] == first
    assert [post(link).status_code for link in (first, first[:-1], first[:-22])] == [200, 401, 401]
    run("phones", "revoke", plan.id, "Technician 1")
    second = scanned()
    assert (post(first).status_code, post(second).status_code) == (401, 200)
    workspace.put(WORKING_DAYS, WorkingDays(weekdays_off=(later(1).weekday(),)), seen=WorkingDays())
    set_clock(monkeypatch, "23:59", days=2)  # the end of the next working day
    assert post(second).status_code == 200
    set_clock(monkeypatch, "00:00", days=3)
    assert post(second, entry(plan, plan.routes[0].samples[0])).status_code == 410
    assert day_history(workspace, plan) == []


def test_requests_are_limited_in_size_and_rate(workspace, plan):
    link, other = (link_of(workspace, plan, route) for route in plan.routes)
    stop = plan.routes[0].samples[0]
    assert post(link, data=b" " * (app.MOST_BYTES + 1)).status_code == 413
    for body in ([entry(plan, stop)] * 11, [entry(plan, stop, age_seconds=-1)], ["x"]):
        assert post(link, *body).status_code == 400
    assert fates(link, entry(plan, stop, readings={"ph": "15"})) == ["refused"]
    codes = [post(link, data=b"\xff").status_code for _n in range(app.PER_LINK)]
    assert (codes[0], codes[-1], post(other).status_code) == (400, 429, 200)
    assert not (workspace.folder / "vrpwdn.log").exists()


def test_an_address_that_guesses_is_slowed_down(workspace, monkeypatch):
    monkeypatch.setattr(app, "PER_ADDRESS", 3)
    with phone_server(workspace) as address:
        assert [post(f"{address}/#guess{n}").status_code for n in range(4)] == [401] * 3 + [429]


def test_the_page_is_small_and_its_server_has_nothing_of_the_dashboard(address):
    files = {name: request("GET", f"{address}/{name}") for name in ("", *app.page_files())}
    assert sum(len(reply.content) for reply in files.values()) < 100_000
    for reply in files.values():
        assert (reply.status_code, reply.headers["Referrer-Policy"]) == (200, "no-referrer")
        assert "default-src 'none'" in reply.headers["Content-Security-Policy"]
    for path in ("map/sites", "_stcore/health", "_stcore/stream", "results", "..%2Fapp.py"):
        assert request("GET", f"{address}/{path}").status_code == 404


def test_the_page_is_off_until_it_has_an_address_and_then_needs_https(workspace, run):
    plan = issued(workspace, SITES[:1], numbered_crew(1))
    assert "phone" not in page_texts(sheets_pdf(workspace, plan, plan.routes, ""))[0]
    assert "is off" in run("phones", "links", plan.id, code=2)
    for wrong in (
        "http://crew.example.org",
        "crew.example.org",
        "https://a.example/?x",
        "https://",
    ):
        assert "must start with https" in run("phones", "address", wrong, code=2)
    assert "dashboard keeps" in run(
        "phones", "address", "https://a.example", "--port", 8501, code=2
    )
    with phone_server(workspace) as address:
        assert request("GET", address).ok
    with pytest.raises(requests.ConnectionError):
        request("GET", address)


def test_a_port_that_is_taken_is_reported(workspace):
    with socket.create_server(("127.0.0.1", 0)) as other:
        set_address(workspace, "https://crew.example.org/routes/", other.getsockname()[1])
        server = PhoneServer(workspace)
        server.follow_settings()
    assert server.failure
