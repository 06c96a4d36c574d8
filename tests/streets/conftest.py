"""Fixtures for downloads: a map server on loopback, and a clock that never really waits."""

import os
import socket
import time

import pytest

from tests.streets.fake_osm import fake_osm
from vrpwdn_core.streets.download import download_streets
from vrpwdn_core.streets.services import cache, client, failures


class Clock:
    """Stands in for the `time` module. Sleeping moves it on at once."""

    def __init__(self):
        self.now = time.time()

    def time(self):
        return self.now

    monotonic = time

    def sleep(self, seconds):
        self.now += max(seconds, 1)


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    for module in (cache, client, failures):
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(client, "TICK_SECONDS", 0.01)
    return clock


@pytest.fixture
def names(monkeypatch):
    """The addresses behind each name. No other name resolves, so nothing leaves loopback."""
    names = {"127.0.0.1": ["127.0.0.1"], "127.0.0.2": ["127.0.0.2"]}
    resolve = socket.getaddrinfo

    def getaddrinfo(host, *arguments, **options):
        if host not in names:
            raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        return [found for one in names[host] for found in resolve(one, *arguments, **options)]

    monkeypatch.setattr(socket, "getaddrinfo", getaddrinfo)
    for variable in list(os.environ):
        if variable.lower().endswith(("_proxy", "_ca_bundle")):
            monkeypatch.delenv(variable)
    return names


@pytest.fixture
def server(monkeypatch, clock, names):
    with fake_osm() as server:
        server.clock = clock.time
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        yield server


@pytest.fixture
def download(server, tmp_path):
    def download(place="Town", report=lambda _share, _text: None):
        return download_streets(place, tmp_path / "downloads", report)

    return download
