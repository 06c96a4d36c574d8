"""Starting the server, as `vrpwdn app` does."""

import gc
import os
import socket
import threading
import time
import webbrowser
from collections.abc import Sequence

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.paths import shipped_path, workspace_folder
from vrpwdn_core.planning.settings import DASHBOARD_PORTS
from vrpwdn_core.store.accounts import Accounts
from vrpwdn_core.store.upgrade import open_database
from vrpwdn_core.ui.server.gate import HOSTS_VARIABLE, Reach

# New objects between garbage collections. With Python's 700, the start takes a sixth longer.
GC_THRESHOLD = 20_000


def _free_port(host: str, ports: Sequence[int]) -> int:
    """The first of these ports that can be listened on. Raises InputError if there is none."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in ports:
        try:
            with socket.create_server((host, port), family=family) as probe:
                return probe.getsockname()[1]
        except (OSError, OverflowError) as error:
            reason = str(error)
    message = _("The dashboard cannot listen on {host}, port {port}: {reason}")
    raise InputError(message.format(host=host, port=ports[0], reason=reason))


def _announce_when_up(host: str, port: int, open_browser: bool) -> None:
    local = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    for _try in range(600):
        try:
            socket.create_connection((local, port), timeout=1).close()
        except OSError:
            time.sleep(0.1)
            continue
        url = f"http://[{local}]:{port}" if ":" in local else f"http://{local}:{port}"
        print(_("The dashboard is at {url}. Press Ctrl+C to stop it.").format(url=url), flush=True)
        if open_browser:
            webbrowser.open(url)
        return


def launch(*, host: str, port: int | None, names: Sequence[str], open_browser: bool) -> None:
    """Serve the dashboard until it is stopped, on `port` or else on the first free usual one.

    `names` are further host names that it answers to. Raises InputError if it cannot listen there,
    or if other computers could reach it and nobody can sign in, and StorageError if the workspace
    cannot be opened.
    """
    os.environ[HOSTS_VARIABLE] = ",".join([os.environ.get(HOSTS_VARIABLE, ""), *names])
    Reach.listening_on(host).require_users(Accounts(open_database(workspace_folder())).names())
    port = _free_port(host, DASHBOARD_PORTS if port is None else [port])
    threading.Thread(target=_announce_when_up, args=(host, port, open_browser), daemon=True).start()

    gc.set_threshold(GC_THRESHOLD)
    # Imported only now, so that Streamlit loads under that threshold.
    from vrpwdn_core.ui.streamlit_internals import run_server

    options: dict[str, str | int | bool] = {
        "server.address": host,
        "server.port": port,
        "server.headless": True,
        "logger.hideWelcomeMessage": True,
        "browser.gatherUsageStats": False,
    }
    run_server(shipped_path("dashboard.py"), options)
