"""Why a request to a map service failed, and what the planner can do about it."""

import html
import re
import ssl
import time
from collections.abc import Iterator
from email.utils import parsedate_to_datetime
from enum import Enum, auto

import requests
import urllib3

from vrpwdn_core.i18n import _
from vrpwdn_core.streets.progress import left_to_right

_RATE_LIMITED = 429
_BLOCKED_CODES = (401, 403, 406, 451)
_BUSY_CODES = (_RATE_LIMITED, 500, 502, 503, 504)
_PROXY_WANTS_PASSWORD = 407
_NETWORK_WANTS_SIGN_IN = 511
_OVERPASS_ERROR = re.compile(r"(?:runtime|static|parse) error:[^<]{0,200}")


class Cause(Enum):
    BUSY = auto()
    SLOW = auto()
    BROKEN_OFF = auto()
    ERROR_PAGE = auto()
    BLOCKED = auto()
    OFFLINE = auto()
    PROXY = auto()
    CERTIFICATE = auto()
    FOREIGN_PAGE = auto()
    UNREADABLE = auto()

    @property
    def is_transient(self) -> bool:
        """Whether the same request may succeed a little later."""
        return self in (Cause.BUSY, Cause.SLOW, Cause.BROKEN_OFF, Cause.ERROR_PAGE)


class ServiceError(Exception):
    """One request failed. `retry_after` is the wait that the server named, in seconds."""

    def __init__(
        self, cause: Cause, detail: str = "", *, rate_limited: bool = False, retry_after: float = 0
    ) -> None:
        super().__init__(cause, detail)
        self.cause, self.detail = cause, detail
        self.rate_limited, self.retry_after = rate_limited, retry_after

    def explain(self, server: str) -> str:
        """The cause and the remedy, in the current language."""
        text = {
            Cause.BUSY: _("{server} is busy. Try again later."),
            Cause.SLOW: _("{server} did not answer in time. Try again later."),
            Cause.BROKEN_OFF: _(
                "The connection to {server} broke off. Check the internet connection, "
                "and try again."
            ),
            Cause.ERROR_PAGE: _(
                "{server} sent an error page instead of map data. Try again later."
            ),
            Cause.BLOCKED: _(
                "{server} refuses this computer: access to it is blocked, or it is out of service. "
                "Try another internet connection, or again in an hour."
            ),
            Cause.OFFLINE: _(
                "{server} cannot be reached, so this computer seems to be offline. Check the "
                "internet connection. If other websites open, the network shuts this one out."
            ),
            Cause.PROXY: _(
                "The proxy does not let the request through to {server}. Check the proxy's "
                "address and password in the system's settings or in HTTPS_PROXY."
            ),
            Cause.CERTIFICATE: _(
                "The security certificate of {server} is not trusted. Check this computer's date. "
                "If the office network inspects secure connections, have its certificate "
                "installed on this computer, or named in REQUESTS_CA_BUNDLE."
            ),
            Cause.FOREIGN_PAGE: _(
                "A web page or error page came instead of map data from {server}. The network may "
                "want you to sign in, or may filter that address. Open it in a browser to see."
            ),
            Cause.UNREADABLE: _(
                "The reply of {server} cannot be read. Check the server's address, "
                "or try again later."
            ),
        }[self.cause].format(server=server)
        return f"{text} {left_to_right(f'({self.detail})')}" if self.detail else text

    def summary(self) -> str:
        """A few words on a transient failure, for the countdown."""
        return {
            Cause.BROKEN_OFF: _("The connection broke off."),
            Cause.ERROR_PAGE: _("The map service sent an error page."),
        }.get(self.cause, _("The map service is busy."))


def from_status(status: int, retry_after: str) -> ServiceError:
    """The error for a reply whose HTTP status is not 200, given its Retry-After header."""
    causes = dict.fromkeys(_BUSY_CODES, Cause.BUSY) | dict.fromkeys(_BLOCKED_CODES, Cause.BLOCKED)
    causes |= {_PROXY_WANTS_PASSWORD: Cause.PROXY, _NETWORK_WANTS_SIGN_IN: Cause.FOREIGN_PAGE}
    return ServiceError(
        causes.get(status, Cause.UNREADABLE),
        f"HTTP {status}",
        rate_limited=status == _RATE_LIMITED,
        retry_after=_seconds_in(retry_after.strip()),
    )


def _seconds_in(retry_after: str) -> float:
    """The wait that the header asks for, as a number of seconds or a date. 0 if it is neither."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        return max(parsedate_to_datetime(retry_after).timestamp() - time.time(), 0)
    except (ValueError, OverflowError):
        return 0


def from_body(body: bytes) -> ServiceError:
    """The error for a reply with status 200 that is not the data asked for."""
    text = body[:20_000].decode(errors="replace")
    if found := _OVERPASS_ERROR.search(text):
        detail = " ".join("".join(filter(str.isprintable, html.unescape(found[0]))).split())
        return ServiceError(Cause.ERROR_PAGE, detail, rate_limited="rate_limited" in text)
    opening = text.lstrip("\ufeff \t\r\n")
    if opening.startswith("<"):
        return ServiceError(Cause.FOREIGN_PAGE)
    was_cut = opening[:1] in ("", "{", "[") and not body.rstrip().endswith((b"}", b"]"))
    return ServiceError(Cause.BROKEN_OFF if was_cut else Cause.UNREADABLE)


def from_exception(error: Exception, *, through_proxy: bool) -> ServiceError:
    """The error for a request that got no reply. It omits the text, which may hold a password."""
    chain = list(_error_chain(error))

    def involves(*kinds: type[BaseException]) -> bool:
        return any(isinstance(link, kinds) for link in chain)

    if involves(ssl.SSLCertVerificationError):
        return ServiceError(Cause.CERTIFICATE)
    if involves(requests.exceptions.ProxyError):
        return ServiceError(Cause.PROXY)
    if involves(requests.ReadTimeout):
        return ServiceError(Cause.SLOW)
    if involves(urllib3.exceptions.ConnectTimeoutError, ValueError):  # no connection was made
        if through_proxy:
            return ServiceError(Cause.PROXY)
        return ServiceError(Cause.BLOCKED if involves(ConnectionRefusedError) else Cause.OFFLINE)
    # A filter lets the connection open, and then resets it or spoils the handshake.
    was_reset = any(type(link) is ConnectionResetError for link in chain)
    return ServiceError(Cause.BLOCKED if was_reset or involves(ssl.SSLError) else Cause.BROKEN_OFF)


def _error_chain(error: BaseException | None) -> Iterator[BaseException]:
    """The error and all that led to it, which requests and urllib3 wrap several layers deep."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
