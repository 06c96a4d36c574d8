"""What downloads remember on disk, so that it outlasts a Cancel and the process itself."""

import gzip
import hashlib
import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

MAX_AGE_SECONDS = 24 * 3600  # of a reply, and at most of a wait


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]


class DownloadCache:
    """Replies that have arrived, and the waits that are owed. Its folder is safe to delete.

    Raises OSError or sqlite3.Error if the folder cannot be written.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._used: set[Path] = set()
        folder.mkdir(parents=True, exist_ok=True)
        for path in folder.glob("*.reply*"):
            with suppress(FileNotFoundError):
                if time.time() - path.stat().st_mtime > MAX_AGE_SECONDS:
                    path.unlink()

    def _reply_path(self, key: str) -> Path:
        path = self._folder / f"{_digest(key)}.reply.gz"
        self._used.add(path)
        return path

    def reply(self, key: str) -> bytes | None:
        """The stored reply to a request, or None if there is none or it is damaged."""
        try:
            return gzip.decompress(self._reply_path(key).read_bytes()) or None
        except (OSError, EOFError, zlib.error):
            return None

    def store_reply(self, key: str, reply: bytes) -> None:
        self._reply_path(key).write_bytes(gzip.compress(reply, 1))

    def discard_replies(self) -> None:
        """Delete the replies that this download asked for, so that the next gets today's map."""
        for path in self._used:
            with suppress(OSError):
                path.unlink()

    def note_wait(self, key: str, seconds: float) -> None:
        """Note that nothing may be sent to `key` for so long. A longer wait stays as it is."""
        if seconds > self.seconds_to_wait(key):
            now = time.time()
            text = f"{now} {now + min(seconds, MAX_AGE_SECONDS)}"
            (self._folder / f"{_digest(key)}.wait").write_text(text, encoding="ascii")

    def seconds_to_wait(self, key: str) -> float:
        try:
            text = (self._folder / f"{_digest(key)}.wait").read_text(encoding="ascii")
            since, until = map(float, text.split())
        except (OSError, ValueError):
            return 0.0
        now = time.time()
        return max(until - now, 0.0) if now > since - 60 else 0.0  # or the clock was set back

    @contextmanager
    def request_lock(self) -> Iterator[bool]:
        """Try to take the lock on sending. Yields False if another thread or process has it."""
        # SQLite's lock works alike on every system, and ends with a process that is killed.
        with closing(sqlite3.connect(self._folder / "turn.lock", timeout=0)) as lock:
            try:
                lock.execute("BEGIN EXCLUSIVE")
                is_ours = True
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
                is_ours = False
            yield is_ours
