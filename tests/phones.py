"""A technician's phone for the tests: its server, and its requests without a browser."""

import itertools
from contextlib import contextmanager

import requests

from tests.ui.driver import free_port
from vrpwdn_core.phone.serving import PhoneServer
from vrpwdn_core.planning.phones.links import hand_out_links, set_address

_ids = itertools.count()


@contextmanager
def phone_server(workspace):
    """Serve the page on a free port of loopback, and give its address."""
    address, server = f"http://127.0.0.1:{free_port()}", PhoneServer(workspace)
    set_address(workspace, address)
    server.follow_settings()
    try:
        yield address
    finally:
        set_address(workspace, "")
        server.follow_settings()


def link_of(workspace, plan, route):
    return hand_out_links(workspace, plan, [route.technician.id])[route.technician.id]


def entry(plan, stop, status="done", **more):
    """A phone's entry about the stop, as JSON, with an id of its own."""
    return {
        "id": f"entry-{next(_ids)}",
        "plan": plan.id,
        "stop": stop.id,
        "age_seconds": 0,
        "status": status,
        **more,
    }


def request(method, url, **options):
    with requests.Session() as session:
        session.trust_env = False  # no proxy
        return session.request(method, url, timeout=60, **options)


def post(link, *entries, **options):
    """Send the entries with the link's token, as the page does."""
    address, token = link.split("#")
    options = options or {"json": {"entries": entries}}
    headers = {"Authorization": f"Bearer {token}"}
    return request("POST", f"{address}exchange", headers=headers, **options)


def fates(link, *entries):
    """Send the entries, and give "stored", "waiting" or "refused" for each."""
    return [answer["fate"] for answer in post(link, *entries).json()["answers"]]
