"""The download against busy servers. Waits pass on a clock that the tests own."""

from concurrent.futures import CancelledError
from contextlib import ExitStack
from email.utils import formatdate

import numpy as np
import pytest

from tests.streets.fake_osm import fake_osm, square
from vrpwdn_core.errors import DownloadError
from vrpwdn_core.streets import download as module
from vrpwdn_core.streets.services import client


def cancel_at(words, when=lambda: True):
    def report(_share, text):
        if words in text and when():
            raise CancelledError

    return report


@pytest.fixture
def second(server, clock, monkeypatch):
    """Another server, named after the first."""
    with fake_osm() as second:
        second.clock = clock.time
        monkeypatch.setenv("VRPWDN_OVERPASS_URL", f"{server.url}/api, {second.url}/api/")
        yield second


@pytest.mark.parametrize("answer", ["busy", "gateway", "error_page", "gave_up", "cut", "hang_up"])
def test_a_transient_failure_is_followed_by_a_countdown_of_30_s(server, download, answer):
    server.overpass, shown = [answer, "ok"], []
    assert "Row 3" in download(report=lambda _share, text: shown.append(text)).lines.names
    assert 30 <= np.diff(server.query_times)[0] < 35
    counted = [int(text.split()[-2]) for text in shown if "Trying again in" in text]
    assert counted == list(range(31, 0, -1))


@pytest.mark.parametrize(("header", "least"), [("0", 30), ("90", 90), ("date", 119), ("soon", 30)])
def test_retry_after_can_only_lengthen_the_wait(server, download, clock, header, least):
    server.overpass = ["busy", "ok"]
    server.retry_after = formatdate(clock.now + 120, usegmt=True) if header == "date" else header
    download()
    assert least <= np.diff(server.query_times)[0] < least + 5


def test_a_very_long_wait_is_told_and_kept_by_the_next_attempt(server, download, clock):
    server.overpass, server.retry_after = ["busy", "ok"], 7200
    for _attempt in range(2):
        with pytest.raises(DownloadError, match="not to be called for 2 h"):
            download()
    assert len(server.queries) == 1
    clock.sleep(7200)
    assert download().from_osm


def test_the_wait_outlasts_a_cancel(server, download):
    server.overpass = ["busy", "ok"]
    with pytest.raises(CancelledError):
        download(report=cancel_at("Trying again in 25 s"))
    download("Another town")
    assert 30 <= np.diff(server.query_times)[0] < 35


def test_a_cancelled_query_keeps_the_lock_and_its_late_429_counts(server, download, clock):
    """A second download sends nothing until the first is answered, and then waits 30 s."""
    server.overpass = ["silent", "busy", "ok"]
    with pytest.raises(CancelledError):
        download(report=cancel_at("Waiting for 127", when=lambda: server.queries))
    released = []

    def release(_share, text):
        if "earlier request" in text and not released:
            released.append((len(server.queries), clock.now))
            server.release.set()

    server.outline = square(0.03)
    download(report=release)
    assert released[0][0] == 1
    assert server.query_times[1] >= released[0][1] + 30


def test_a_reply_can_be_cancelled_while_it_comes_in(server, download):
    server.overpass = ["trickle", "ok"]
    with pytest.raises(CancelledError):
        download(report=cancel_at("have arrived", when=lambda: server.queries))
    assert download().from_osm


def test_look_ups_are_a_second_apart(server, download, clock):
    download()
    first = clock.now
    download()
    assert clock.now - first == 1


@pytest.mark.parametrize("ending", ["retry", "cancel", "failure"])
def test_no_piece_is_fetched_twice(server, download, ending):
    """Of four pieces only the third, whose first query failed, is asked for again."""
    server.outline = square(0.5)
    server.overpass = ["ok", "ok", "forbidden" if ending == "failure" else "busy", "ok"]
    if ending == "cancel":
        with pytest.raises(CancelledError):
            download(report=cancel_at("part 3 of 4. The map service is busy"))
    if ending == "failure":
        with pytest.raises(DownloadError, match="2 of 4 parts are kept"):
            download()
    download()
    assert [server.queries.index(query) for query in server.queries] == [0, 1, 2, 2, 4]
    assert len(server.lookups) == 1


@pytest.mark.parametrize("fate", ["old", "spoilt"])
def test_a_kept_piece_that_is_old_or_spoilt_is_fetched_again(
    server, download, clock, tmp_path, fate
):
    server.outline, server.overpass = square(0.5), ["ok", "forbidden", "ok"]
    with pytest.raises(DownloadError):
        download()
    if fate == "old":
        clock.sleep(25 * 3600)
    else:
        for path in (tmp_path / "downloads").glob("*.gz"):
            path.write_bytes(path.read_bytes()[:-20])
    download()
    assert server.queries.count(server.queries[0]) == 2


@pytest.mark.parametrize(
    ("answer", "waits"), [("gateway", 0), ("forbidden", 0), ("busy", 31), ("rate_page", 31)]
)
def test_another_server_takes_over_at_once_but_not_to_dodge_a_429(
    server, second, download, answer, waits
):
    server.outline, server.overpass = square(0.5), ["ok", answer]
    download()
    assert (len(server.queries), len(second.queries)) == (2, 3)
    assert second.queries[0] == server.queries[1]
    assert second.query_times[0] - server.query_times[1] == waits


def test_the_second_address_behind_a_name_is_tried(server, download, names, monkeypatch):
    server.overpass, names["overpass.test"] = ["gateway"], ["127.0.0.1", "127.0.0.2"]
    host = f"overpass.test:{server.server_port}"
    monkeypatch.setenv("VRPWDN_OVERPASS_URL", f"http://{host}/api")
    monkeypatch.setenv("no_proxy", "*")
    with ExitStack() as stack:
        try:
            twin = stack.enter_context(fake_osm(address=("127.0.0.2", server.server_port)))
        except OSError:
            pytest.skip("this system has only one loopback address")
        download()
    assert [headers["Host"] for headers in (*server.headers, *twin.headers)] == [host, host]
    assert twin.headers[0]["User-Agent"].startswith("vrpwdn")


def test_public_servers_are_used_only_if_none_is_named(server, second, download, monkeypatch):
    public = module.OVERPASS._replace(public_servers=(f"{second.url}/api",))
    monkeypatch.setattr(module, "OVERPASS", public)
    monkeypatch.setenv("VRPWDN_OVERPASS_URL", f"{server.url}/api")
    server.overpass = ["busy"]
    with pytest.raises(DownloadError, match=r"(?s)is busy.*geofabrik"):
        download()
    assert (len(server.queries), second.queries) == (client.TRIES, [])
    monkeypatch.delenv("VRPWDN_OVERPASS_URL")
    assert download().from_osm


def test_each_server_has_its_own_cause(server, second, download):
    server.overpass, second.overpass = ["forbidden"], ["gateway"]
    with pytest.raises(DownloadError) as raised:
        download()
    blocked, busy, _way_round = raised.value.problems
    assert ("blocked" in blocked, "busy" in busy, len(server.queries)) == (True, True, 1)


@pytest.mark.parametrize(
    "url", ["overpass.test/api", "ftp://overpass.test", "http://a:b", "http://["]
)
def test_a_named_server_must_be_a_web_address(server, download, monkeypatch, url):
    monkeypatch.setenv("VRPWDN_OVERPASS_URL", url)
    with pytest.raises(DownloadError, match="VRPWDN_OVERPASS_URL must hold web addresses"):
        download()
    assert server.lookups == []


def test_the_command_counts_down_on_stderr_and_ctrl_c_keeps_the_streets(
    server, run, workspace, clock, monkeypatch
):
    def interrupt(_seconds):
        raise KeyboardInterrupt

    server.overpass = ["busy", "ok"]
    with monkeypatch.context() as patch:
        patch.setattr(clock, "sleep", interrupt)
        assert "Trying again in 31 s" in run("streets", "download", "Town", code=130)
    assert workspace.streets_info().is_demo
    assert "km of streets are loaded" in run("streets", "download", "Town")
    assert np.diff(server.query_times)[0] >= 30
