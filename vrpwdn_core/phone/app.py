"""The page's files, and the one request with which a phone sends entries and gets its route."""

import asyncio
import datetime as dt
import hashlib
import json
import threading
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

import msgspec
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from vrpwdn_core.errors import VrpwdnError
from vrpwdn_core.i18n import LANGUAGES, use_language
from vrpwdn_core.logs import log_failure
from vrpwdn_core.model.phone import Link
from vrpwdn_core.phone.words import all_words
from vrpwdn_core.planning.phones.links import ExpiredLinkError, LinkError, open_link
from vrpwdn_core.planning.phones.receiving import PhoneEntry, receive_entries
from vrpwdn_core.planning.phones.route_view import route_view
from vrpwdn_core.planning.workspace import Workspace

STATIC = Path(__file__).parent / "static"
MOST_BYTES = 128 * 1024  # of a request
MOST_ENTRIES_AT_ONCE = 10
BODY_SECONDS = 30  # for which a request's body is awaited
# Requests a minute. A mobile network puts many phones behind one address.
PER_LINK, PER_ADDRESS = 120, 600
WINDOW_SECONDS = 60
MOST_CALLERS = 10_000  # in one window; any further ones share one allowance

_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "worker-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Robots-Tag": "noindex",
    "Cache-Control": "no-store",  # the service worker keeps the files
}


@dataclass(frozen=True, kw_only=True)
class Exchange:
    """The body of a phone's request: its unsent entries, if it has any."""

    language: str = "en"
    since: str = ""  # the revision whose changes were last acknowledged
    entries: Annotated[list[PhoneEntry], msgspec.Meta(max_length=MOST_ENTRIES_AT_ONCE)] = field(
        default_factory=list
    )


def page_files() -> dict[str, bytes]:
    """The content of each file that a phone loads, by name.

    The service worker is given a hash of the others, so a change in any makes phones fetch all
    again.
    """
    files = {p.name: p.read_bytes() for p in sorted(STATIC.iterdir()) if p.suffix in _MEDIA_TYPES}
    files["words.js"] = f"export default {json.dumps(all_words(), ensure_ascii=False)};".encode()
    worker = files.pop("worker.js")
    version = hashlib.sha256(b"".join(files.values())).hexdigest()[:16]
    release = json.dumps({"version": version, "files": list(files)})
    return files | {"worker.js": f"const RELEASE = {release};\n".encode() + worker}


def phone_app(workspace: Workspace) -> ASGIApp:
    """The ASGI application that serves the page's files and `POST /exchange`.

    An exchange is answered with 400 for a malformed body, 401 for an unknown or revoked link, 410
    for an expired one, 413 for a body over MOST_BYTES, 429 for too many requests, and 503 if the
    workspace fails.
    """
    files, by_link, turn = page_files(), _Throttle(PER_LINK), asyncio.Lock()

    async def page_file(request: Request) -> Response:
        name = request.path_params.get("name", "index.html")
        if name not in files:
            return Response(status_code=404)
        return Response(files[name], media_type=_MEDIA_TYPES[Path(name).suffix])

    async def exchange(request: Request) -> Response:
        token = request.headers.get("authorization", "").removeprefix("Bearer ")
        try:
            link = await run_in_threadpool(open_link, workspace, token)
            if not by_link.admit(link.token):
                return _too_many_requests()
            body = await asyncio.wait_for(request.body(), BODY_SECONDS)
            sent = msgspec.json.decode(body, type=Exchange)
            arrived = await run_in_threadpool(workspace.now)
            # In turn, or the phones of a burst would fight for the database and all finish last.
            async with turn:
                answer = await run_in_threadpool(_answer_exchange, workspace, link, sent, arrived)
        except LinkError as error:
            return Response(status_code=410 if isinstance(error, ExpiredLinkError) else 401)
        except (msgspec.DecodeError, UnicodeError, RecursionError, TimeoutError, ClientDisconnect):
            return Response(status_code=400)
        except VrpwdnError:  # such as a full disk, whose message is not for outsiders
            return Response(status_code=503)
        return Response(answer, media_type="application/json")

    routes = [
        Route("/", page_file),
        Route("/exchange", exchange, methods=["POST"]),
        Route("/{name}", page_file),
    ]
    app = Starlette(
        routes=routes, max_body_size=MOST_BYTES, exception_handlers={500: _internal_error}
    )
    app.router.redirect_slashes = False
    return _Guard(GZipMiddleware(app))  # the route goes over mobile data again and again


def _answer_exchange(
    workspace: Workspace, link: Link, sent: Exchange, arrived: dt.datetime
) -> bytes:
    """Store the entries that were sent. Returns an answer to each, and the route, as JSON."""
    with use_language(sent.language if sent.language in LANGUAGES else "en"):
        answers = receive_entries(workspace, link, sent.entries, arrived)
    return msgspec.json.encode({"answers": answers, "day": route_view(workspace, link, sent.since)})


def _internal_error(_request: Request, error: Exception) -> Response:
    log_failure(error)
    return Response(status_code=500)


def _too_many_requests() -> Response:
    return Response(status_code=429, headers={"Retry-After": str(WINDOW_SECONDS)})


class _Guard:
    """Limits the requests of each IP address, and adds the security headers to every response."""

    def __init__(self, app: ASGIApp) -> None:
        self._app, self._by_address = app, _Throttle(PER_ADDRESS)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        address = scope["client"][0] if scope.get("client") else ""
        app = self._app if self._by_address.admit(address) else _too_many_requests()
        await app(scope, receive, send_with_headers)


class _Throttle:
    """Counts each caller's requests in fixed windows of WINDOW_SECONDS. It is thread-safe."""

    def __init__(self, per_minute: int) -> None:
        self._allowed = per_minute
        self._counts: Counter[str] = Counter()
        self._began = time.monotonic()
        self._lock = threading.Lock()

    def admit(self, caller: str) -> bool:
        """Count a request, and say whether it is within the caller's allowance."""
        with self._lock:
            if time.monotonic() - self._began >= WINDOW_SECONDS:
                self._counts, self._began = Counter(), time.monotonic()
            if caller not in self._counts and len(self._counts) >= MOST_CALLERS:
                caller = ""
            self._counts[caller] += 1
            return self._counts[caller] <= self._allowed
