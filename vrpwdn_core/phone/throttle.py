"""A limit on how often each caller may ask."""

import threading
import time
from collections import Counter

WINDOW_SECONDS = 60
MOST_CALLERS = 10_000  # in one window; any further ones share one allowance


class Throttle:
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
