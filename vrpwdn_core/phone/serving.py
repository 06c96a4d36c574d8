"""Running the page on its own port for as long as it has an address."""

import socket
import sys
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING

from vrpwdn_core.errors import VrpwdnError
from vrpwdn_core.planning.workspace import PHONES, Workspace

if TYPE_CHECKING:
    import uvicorn

POLL_SECONDS = 2.0  # since a command may change the settings
MOST_CONNECTIONS = 200
# After each of an answer's many queries, Python lets a busy thread, such as an import, run this
# long. Its usual 5 ms would add seconds to the answer.
SWITCH_SECONDS = 0.0003


class PhoneServer:
    """Runs the technicians' page on a thread, on the port that the workspace's settings name.

    It listens on loopback only. Phones reach it through an HTTPS proxy on this computer.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._port: int | None = None
        self._running: tuple[uvicorn.Server, threading.Thread] | None = None
        self._lock = threading.Lock()
        self.failure = ""  # the system's words, if the port cannot be had

    def start_following_settings(self) -> None:
        """Start a background thread that calls `follow_settings` every POLL_SECONDS."""

        def follow() -> None:
            while True:
                with suppress(VrpwdnError):
                    self.follow_settings()
                time.sleep(POLL_SECONDS)

        threading.Thread(target=follow, name="phone settings", daemon=True).start()

    def follow_settings(self) -> None:
        """Start, stop or move the server, as the workspace's settings now say.

        A port that cannot be opened raises nothing. The reason is put in `failure`.
        """
        with self._lock:
            settings = self._workspace.get(PHONES)
            wanted = settings.port if settings.address else None
            if wanted != self._port:
                self._stop()
            if wanted is None:
                self.failure = ""
            elif self._port is None:
                self._start(wanted)

    def _start(self, port: int) -> None:
        import uvicorn

        from vrpwdn_core.phone.app import phone_app

        try:
            listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            self.failure = str(error)
            return
        config = uvicorn.Config(
            phone_app(self._workspace),
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            forwarded_allow_ips="127.0.0.1",
            limit_concurrency=MOST_CONNECTIONS,
            timeout_graceful_shutdown=2,
        )
        sys.setswitchinterval(SWITCH_SECONDS)
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), name="phones", daemon=True)
        thread.start()
        self._port, self._running, self.failure = port, (server, thread), ""

    def _stop(self) -> None:
        if self._running:
            server, thread = self._running
            server.should_exit = True
            thread.join()
        self._port, self._running = None, None
