"""Refuses requests that name a foreign host, or that another site's page has sent."""

import ipaddress
import os
import socket
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _

HOSTS_VARIABLE = "VRPWDN_ALLOWED_HOSTS"


def _as_address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def is_loopback(name: str) -> bool:
    """Whether this host name or address means only this computer."""
    address = _as_address(name)
    return address.is_loopback if address else name == "localhost"


@dataclass(frozen=True)
class Reach:
    """The address that the server listens on, and further names that users may call it by."""

    address: str
    names: frozenset[str] = frozenset()

    @classmethod
    def listening_on(cls, address: str) -> "Reach":
        """For a server on this address, with the further names in `VRPWDN_ALLOWED_HOSTS`."""
        names = (name.strip().lower() for name in os.environ.get(HOSTS_VARIABLE, "").split(","))
        return cls(address, frozenset(filter(None, names)))

    @property
    def is_shared(self) -> bool:
        """Whether other computers can reach the server, directly or through a proxy."""
        return bool(self.names) or not is_loopback(self.address)

    def require_users(self, users: Sequence[str]) -> None:
        """Raise InputError if the server is shared and nobody could sign in."""
        if self.is_shared and not users:
            raise InputError(
                _(
                    "Serving other computers needs sign-in, and nobody can sign in yet. "
                    "Add a user first: vrpwdn users add NAME"
                )
            )

    def answers_to(self, name: str) -> bool:
        """Whether a request may have this host name, which is in lower case and without a port."""
        if is_loopback(name) or name in self.names:
            return True
        # A page cannot rebind a bare address to this server, as it can a name of its own.
        is_own = _as_address(name) or name in (self.address.lower(), socket.gethostname().lower())
        return bool(is_own) and not is_loopback(self.address)


async def refuse(scope: Scope, receive: Receive, send: Send, response: Response) -> None:
    """Close a websocket as against policy, or answer an HTTP request with `response`."""
    if scope["type"] == "websocket":
        await send({"type": "websocket.close", "code": 1008})
    else:
        await response(scope, receive, send)


class Gate:
    """Middleware that checks a request's host, origin and client, and adds security headers."""

    def __init__(self, app: ASGIApp, reach: Reach) -> None:
        self._app, self._reach = app, reach

    def _admits(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        try:
            known = "@" not in host and self._reach.answers_to(urlsplit(f"//{host}").hostname or "")
            own_page = origin is None or urlsplit(origin).netloc.lower() == host
        except ValueError:
            return False
        client = scope["client"][0] if scope.get("client") else ""
        return known and own_page and (self._reach.is_shared or is_loopback(client))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["X-Frame-Options"] = "SAMEORIGIN"
                headers["X-Content-Type-Options"] = "nosniff"
                if scope["scheme"] == "https":
                    message["headers"] = [
                        (name, value + b"; secure" if name == b"set-cookie" else value)
                        for name, value in message["headers"]
                    ]
            await send(message)

        if scope["type"] == "lifespan" or self._admits(scope):
            await self._app(scope, receive, send_with_headers)
        else:
            text = _("This server does not answer to that name. See --allow-host.")
            await refuse(scope, receive, send, PlainTextResponse(text, 403))
