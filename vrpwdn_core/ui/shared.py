"""What all sessions of the server have in common."""

import threading
from functools import cache

from vrpwdn_core.planning.warmup import WarmUp
from vrpwdn_core.planning.workspace import Workspace

_lock = threading.Lock()
_open_workspace = cache(Workspace)


def workspace() -> Workspace:
    with _lock:
        return _open_workspace()


@cache
def warm_up() -> WarmUp:
    """Starts on the first call."""
    task = WarmUp(workspace())
    threading.Thread(target=task.run, daemon=True).start()
    return task
