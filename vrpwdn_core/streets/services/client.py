"""Gets one reply from any server of a service: one request at a time, and waiting as asked.

The operators of Overpass block those who send in parallel, or within 30 s of a 429.
"""

import math
import os
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import NamedTuple, TypeVar
from urllib.parse import urlsplit

from vrpwdn_core.errors import DownloadError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import show_duration, show_number
from vrpwdn_core.streets.services.cache import DownloadCache
from vrpwdn_core.streets.services.failures import Cause, ServiceError
from vrpwdn_core.streets.services.transport import Endpoint, Request, Transfer, endpoints_of, send

BACK_OFF_SECONDS = 31.0  # after a transient failure: a second more than the operators ask
PATIENCE_SECONDS = 600.0  # for one reply; no further request is begun after this
REPLY_SECONDS = 900.0  # for one request, however steadily its reply trickles in
TRIES = 6  # of one address, for one reply
TICK_SECONDS = 0.2

Result = TypeVar("Result")


class Service(NamedTuple):
    """Nominatim or Overpass: its servers, and how often it may be asked."""

    variable: str  # of the environment; the servers that it names replace the public ones
    public_servers: tuple[str, ...]
    gap_seconds: float = 0.0  # between any two requests

    def servers(self) -> list[str]:
        """The base URLs to use. Raises DownloadError if the variable holds no web addresses."""
        named = os.environ.get(self.variable, "").replace(",", " ").split()
        if not all(map(_is_web_address, named)):
            message = _("{variable} must hold web addresses, such as {example}")
            raise DownloadError(
                message.format(variable=self.variable, example=self.public_servers[0])
            )
        return [url.rstrip("/") for url in named or self.public_servers]


def _is_web_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


class ServersFailedError(Exception):
    """No server delivered. `reasons` has a sentence for each."""

    def __init__(self, reasons: list[str]) -> None:
        super().__init__(*reasons)
        self.reasons = reasons


class _NotYetError(Exception):
    """Another download holds the lock, or has just got the reply or been told to wait."""


class Client:
    """Sends requests to one service, and tries its other servers when one fails.

    `show` takes a sentence on what is going on. It may raise, which cancels the request.
    """

    def __init__(self, service: Service, cache: DownloadCache, show: Callable[[str], None]) -> None:
        self._service, self._cache, self._show = service, cache, show
        self._servers = service.servers()
        self._endpoints: list[Endpoint] = []  # the next to be tried comes first
        self._failures: dict[Endpoint, ServiceError] = {}

    def fetch(self, request: Request, parse: Callable[[bytes], Result]) -> Result:
        """The parsed reply, from the cache if it is there. Raises ServersFailedError.

        `parse` raises ServiceError for a reply that is of no use.
        """
        key = repr((request.path, request.fields))
        give_up_at = time.time() + PATIENCE_SECONDS
        tries: Counter[Endpoint] = Counter()
        while (cached := self._cache.reply(key)) is None:
            endpoint = self._choose_endpoint(tries, give_up_at)
            if (seconds := self._seconds_to_wait(endpoint)) > 0:
                self._show_countdown(endpoint, seconds)
                time.sleep(min(seconds, TICK_SECONDS))
                continue
            try:
                return self._attempt(endpoint, request, key, parse)
            except _NotYetError:
                self._show(_("Waiting for an earlier request to end."))
                time.sleep(TICK_SECONDS)
            except ServiceError as failure:
                tries[endpoint] += 1
                self._failures[endpoint] = failure
                self._endpoints.remove(endpoint)
                self._endpoints.append(endpoint)
        return parse(cached)

    def _choose_endpoint(self, tries: Counter[Endpoint], give_up_at: float) -> Endpoint:
        """The endpoint that can be asked soonest, of those that may still succeed.

        Raises ServersFailedError if there is none, or the wait would last beyond `give_up_at`.
        """
        if not self._endpoints:
            self._endpoints = self._run_in_background(
                lambda: [one for server in self._servers for one in endpoints_of(server)],
                lambda: self._show(_("Connecting.")),
            )
        waits = {
            endpoint: self._seconds_to_wait(endpoint)
            for endpoint in self._endpoints
            if tries[endpoint] < TRIES
            and (endpoint not in self._failures or self._failures[endpoint].cause.is_transient)
        }
        if not waits or time.time() + min(waits.values()) > give_up_at:
            raise ServersFailedError(list(dict.fromkeys(map(self._reason, self._servers))))
        return min(waits, key=lambda endpoint: math.ceil(waits[endpoint]))

    def _seconds_to_wait(self, endpoint: Endpoint) -> float:
        keys = (self._service.variable, endpoint.server, repr(endpoint))
        return max(map(self._cache.seconds_to_wait, keys))

    def _show_countdown(self, endpoint: Endpoint, seconds: float) -> None:
        if seconds > self._service.gap_seconds:
            why = self._failures.get(endpoint, ServiceError(Cause.BUSY)).summary()
            text = _("Trying again in {seconds} s.").format(seconds=show_number(math.ceil(seconds)))
            self._show(f"{why} {text}")

    def _reason(self, server: str) -> str:
        """A sentence for the planner on why this server did not deliver."""
        host = Endpoint(server).host
        if (seconds := self._cache.seconds_to_wait(server)) > 2 * BACK_OFF_SECONDS:
            text = _("{server} is busy, and asks not to be called for {time}. Try again then.")
            return text.format(server=host, time=show_duration(math.ceil(seconds / 60)))
        # An address that cannot be reached, as on IPv6, says least about the server.
        failures = [error for one, error in self._failures.items() if one.server == server]
        failures.sort(
            key=lambda error: (error.cause is Cause.OFFLINE, not error.cause.is_transient)
        )
        return (failures[0] if failures else ServiceError(Cause.BUSY)).explain(host)

    def _attempt(
        self, endpoint: Endpoint, request: Request, key: str, parse: Callable[[bytes], Result]
    ) -> Result:
        transfer, began = Transfer(), time.monotonic()

        # After a Cancel this goes on until the server answers, since the server is still at work.
        # So it keeps the lock, and a 429 that comes late is noted.
        def exchange() -> Result:
            with self._cache.request_lock() as is_ours:
                if not is_ours or self._seconds_to_wait(endpoint) or self._cache.reply(key):
                    raise _NotYetError
                try:
                    reply = send(endpoint, request, transfer)
                    parsed = parse(reply)
                except ServiceError as failure:
                    self._note_waits(endpoint, failure)
                    raise
                finally:
                    self._cache.note_wait(self._service.variable, self._service.gap_seconds)
                self._cache.store_reply(key, reply)
                return parsed

        def tick() -> None:
            if time.monotonic() - began > REPLY_SECONDS:
                raise ServiceError(Cause.SLOW)
            if transfer.bytes_received:
                size = show_number(transfer.bytes_received / 1e6, 1)
                self._show(_("{size} MB have arrived.").format(size=size))
            else:
                self._show(_("Waiting for {server}.").format(server=endpoint.host))

        try:
            return self._run_in_background(exchange, tick)
        finally:
            transfer.abandoned.set()

    def _note_waits(self, endpoint: Endpoint, failure: ServiceError) -> None:
        self._cache.note_wait(endpoint.server, failure.retry_after)
        if failure.rate_limited:  # moving to another server at once would dodge the limit
            self._cache.note_wait(self._service.variable, BACK_OFF_SECONDS)
        elif failure.cause.is_transient:
            self._cache.note_wait(repr(endpoint), BACK_OFF_SECONDS)

    @staticmethod
    def _run_in_background(work: Callable[[], Result], tick: Callable[[], None]) -> Result:
        """Run `work` on a thread, and call `tick` until it ends. `tick` may raise to stop waiting.

        Sockets cannot be interrupted, so they get a thread that nobody has to wait for.
        """
        outcome: Future[Result] = Future()

        def run() -> None:
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=run, name="map service", daemon=True).start()
        while not wait([outcome], TICK_SECONDS).done:
            tick()
        return outcome.result()
