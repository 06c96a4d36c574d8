"""One HTTP request to one address of a server, trusting the system's certificates."""

import socket
import ssl
import threading
from collections.abc import Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import requests
import truststore
import urllib3
from requests.adapters import HTTPAdapter

from vrpwdn_core.streets.services import failures
from vrpwdn_core.streets.services.failures import Cause, ServiceError

USER_AGENT = "vrpwdn (route planner for water sampling crews)"  # stock names are refused
CONNECT_SECONDS = 10
MOST_ADDRESSES = 4  # two machines, each on IPv4 and IPv6
MAX_REPLY_BYTES = 400_000_000  # unpacked

_Certificate = str | tuple[str, str] | None  # a client's certificate, as requests takes it


class Endpoint(NamedTuple):
    """A server's URL, and one of the IP addresses behind its name. Empty leaves that open."""

    server: str
    address: str = ""

    @property
    def host(self) -> str:
        return urlsplit(self.server).hostname or ""


class Request(NamedTuple):
    method: str  # GET puts the fields into the URL, and POST into the body
    path: str
    fields: Mapping[str, str]
    silent_seconds: float  # how long the server may say nothing


@dataclass
class Transfer:
    """What the thread that sends a request shares with the one that waits for it."""

    bytes_received: int = 0  # as they came over the wire
    abandoned: threading.Event = field(default_factory=threading.Event)


def endpoints_of(server: str) -> list[Endpoint]:
    """An endpoint for each address of the server's name, or one without if a proxy chooses."""
    if _has_proxy(server):
        return [Endpoint(server)]
    try:
        found = socket.getaddrinfo(Endpoint(server).host, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        return [Endpoint(server)]  # the request fails in the same way, and names the cause
    addresses = list(dict.fromkeys(str(entry[4][0]) for entry in found))
    return [Endpoint(server, address) for address in addresses[:MOST_ADDRESSES]]


def _has_proxy(server: str) -> bool:
    return bool(requests.utils.select_proxy(server, requests.utils.get_environ_proxies(server)))


class _Adapter(HTTPAdapter):
    """Connects to the endpoint's address, while the headers and the certificate use its name.

    The three methods are those that requests documents for subclasses to override.
    """

    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__()
        self._endpoint = endpoint

    def build_connection_pool_key_attributes(
        self, request: requests.PreparedRequest, verify: bool | str, cert: _Certificate = None
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        target, options = super().build_connection_pool_key_attributes(request, verify, cert)
        extra: dict[str, Any] = {}
        if target["scheme"] == "https":
            # requests adds certifi's certificates to the system's, or REQUESTS_CA_BUNDLE's.
            extra["ssl_context"] = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            extra["server_hostname"] = target["host"]
        if self._endpoint.address and target["host"] == self._endpoint.host:
            target["host"] = self._endpoint.address
        return target, {**options, **extra}

    def add_headers(self, request: requests.PreparedRequest, **_options: object) -> None:
        request.headers["Host"] = urlsplit(request.url or "").netloc.rpartition("@")[2]

    def cert_verify(self, conn: object, url: str, verify: bool | str, cert: _Certificate) -> None:
        if url.startswith("https") and isinstance(verify, str) and not Path(verify).exists():
            raise ServiceError(Cause.CERTIFICATE, f"REQUESTS_CA_BUNDLE={verify}")
        super().cert_verify(conn, url, verify, cert)


def send(endpoint: Endpoint, request: Request, transfer: Transfer) -> bytes:
    """The body of a reply with status 200. Raises ServiceError for every other outcome.

    Raises CancelledError if the transfer is abandoned while the body comes in.
    """
    with requests.Session() as session:
        for scheme in ("http://", "https://"):
            session.mount(scheme, _Adapter(endpoint))
        try:
            reply = session.request(
                request.method,
                f"{endpoint.server}/{request.path}",
                params=request.fields if request.method == "GET" else None,
                data=request.fields if request.method == "POST" else None,
                headers={"User-Agent": USER_AGENT},
                timeout=(CONNECT_SECONDS, request.silent_seconds),
                stream=True,
            )
        except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
            through_proxy = _has_proxy(endpoint.server)
            raise failures.from_exception(error, through_proxy=through_proxy) from error
        with reply:
            if reply.status_code != requests.codes.ok:
                raise failures.from_status(reply.status_code, reply.headers.get("Retry-After", ""))
            return _read(reply, transfer)


def _read(reply: requests.Response, transfer: Transfer) -> bytes:
    body = bytearray()
    try:
        # read1 returns with whatever has come, so that a trickle can be abandoned too.
        while chunk := reply.raw.read1(1 << 20, decode_content=True):
            body += chunk
            transfer.bytes_received = reply.raw.tell()
            if transfer.abandoned.is_set():
                raise CancelledError
            if len(body) > MAX_REPLY_BYTES:
                raise ServiceError(Cause.UNREADABLE, f"> {MAX_REPLY_BYTES / 1e6:g} MB")
    except urllib3.exceptions.ReadTimeoutError as error:
        raise ServiceError(Cause.SLOW) from error
    except (OSError, urllib3.exceptions.HTTPError) as error:
        raise ServiceError(Cause.BROKEN_OFF) from error
    return bytes(body)
