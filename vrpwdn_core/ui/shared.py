"""What all sessions of the server have in common."""

import threading
from contextlib import suppress
from functools import cache

from vrpwdn_core.errors import VrpwdnError
from vrpwdn_core.phone.serving import PhoneServer
from vrpwdn_core.planning.warmup import warm_up
from vrpwdn_core.planning.workspace import Workspace

FIRST_MAP_SECONDS = 1.5  # that the first page has to itself before the search is loaded

_lock = threading.Lock()
_open_workspace = cache(Workspace)
search_ready = threading.Event()


def workspace() -> Workspace:
    with _lock:
        return _open_workspace()


@cache
def phone_server() -> PhoneServer:
    """The first call sets it going. It stays idle until the page for phones has an address."""
    server = PhoneServer(workspace())
    server.keep_following_settings()
    return server


@cache
def start_warm_up() -> None:
    timer = threading.Timer(FIRST_MAP_SECONDS, warm_up, (workspace(), search_ready))
    timer.daemon = True
    timer.start()


def prepare_router() -> None:
    """Build it behind the page if it is not there, so that the next Optimize need not wait."""

    def prepare() -> None:
        with suppress(VrpwdnError):  # whoever needs the router is told
            workspace().router().prepare()

    if search_ready.is_set():
        threading.Thread(target=prepare, name="router", daemon=True).start()
