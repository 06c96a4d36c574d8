"""What all sessions of the server have in common."""

import threading
from contextlib import suppress
from functools import cache

from vrpwdn_core.errors import VrpwdnError
from vrpwdn_core.phone.serving import PhoneServer
from vrpwdn_core.planning.warmup import warm_up
from vrpwdn_core.planning.workspace import Workspace

FIRST_MAP_SECONDS = 1.5  # the wait before the kernels load, so that the first map comes first

_lock = threading.Lock()
_open_workspace = cache(Workspace)
search_ready = threading.Event()  # set once the kernels and the router are loaded, or failed to


def workspace() -> Workspace:
    """The server's one workspace. The first call opens it, and may raise VrpwdnError."""
    with _lock:
        return _open_workspace()


@cache
def phone_server() -> PhoneServer:
    """The server for technicians' phones, which the first call starts.

    It listens only while the settings give it an address.
    """
    server = PhoneServer(workspace())
    server.start_following_settings()
    return server


@cache
def start_warm_up() -> None:
    """Load the kernels and the router on a thread, after a short wait. Later calls do nothing."""
    timer = threading.Timer(FIRST_MAP_SECONDS, warm_up, (workspace(), search_ready))
    timer.daemon = True
    timer.start()


def prepare_router() -> None:
    """Build the router on a thread if it is missing, so that the next Optimize need not wait.

    Before the kernels are loaded, it does nothing.
    """

    def prepare() -> None:
        with suppress(VrpwdnError):  # whoever needs the router is told
            workspace().router().prepare()

    if search_ready.is_set():
        threading.Thread(target=prepare, name="router", daemon=True).start()
