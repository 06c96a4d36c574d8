"""What the user sees of the set-up, and the log that holds the rest."""

import io
import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from vrpwdn_core.i18n import LANGUAGES, use_language

# A function, so that it can be translated into each language: the user has not chosen one yet.
Message = Callable[[], str]

DOUBLE_CLICKED = "VRPWDN_DOUBLE_CLICKED"  # set by the Windows launcher
REDRAW_SECONDS = 0.25
PIPED_SECONDS = 15  # between two lines of progress, where a line cannot be redrawn


class SetupError(Exception):
    """The set-up cannot go on. The message names the cause and the remedy."""

    def __init__(self, message: Message) -> None:
        self.message = message
        super().__init__(message())


def in_each_language(message: Message) -> dict[str, str]:
    texts = {}
    for code in LANGUAGES:
        with use_language(code):
            texts[code] = message()
    return texts


def say(message: Message) -> None:
    """Print the message in every language."""
    print(*dict.fromkeys(in_each_language(message).values()), sep="\n", flush=True)


def show_failure(message: Message) -> None:
    """Print the message in every language to stderr. After a double click, also show a box."""
    texts = in_each_language(message)
    print("", *dict.fromkeys(texts.values()), sep="\n", file=sys.stderr, flush=True)
    if sys.platform == "win32" and os.environ.get(DOUBLE_CLICKED):
        import ctypes

        # The console of Windows neither joins Persian letters nor runs right to left. A box does.
        error_icon, align_right, right_to_left = 0x10, 0x80000, 0x100000
        style = error_icon | align_right | right_to_left
        ctypes.windll.user32.MessageBoxW(None, f"{texts['fa']}\n\n{texts['en']}", "VRPWDN", style)


def use_utf8() -> None:
    """Switch stdout and stderr to UTF-8, since a pipe on Windows cannot take Persian otherwise."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")


def without_credentials(text: str) -> str:
    """Hide the user and password of each address, also of a proxy that has no scheme."""
    if "@" not in text:
        return text
    return re.sub(r"(?<=://)\S*@|(?<![^\s'\"=])[^\s/:'\"=]+:(?!//)\S*@", "****@", text)


class Job:
    """A running program. Its output gathers in `lines`."""

    def __init__(
        self, process: "subprocess.Popen[str]", on_line: Callable[[str], None] | None
    ) -> None:
        self.process, self._on_line = process, on_line
        self.lines: list[str] = []
        self.reader = threading.Thread(target=self._read, daemon=True)
        self.reader.start()

    def _read(self) -> None:
        with self.process:
            for line in self.process.stdout or ():
                self.lines.append(line)
                if self._on_line:
                    self._on_line(line)

    @property
    def failed(self) -> bool:
        """Whether the exit code is not 0. Ask only after `Console.wait`."""
        return self.process.returncode != 0

    @property
    def output(self) -> str:
        return "".join(self.lines)


class Console:
    """Runs programs with their output in the log, and only a line of progress on the screen."""

    def __init__(self, folder: Path, log: Path) -> None:
        self.folder, self.log = folder, log
        self._jobs: list[Job] = []
        self._began = self._shown = time.monotonic()

    def write_log(self, text: str) -> None:
        # A full disk must not hide the first failure.
        with suppress(OSError), self.log.open("a", encoding="utf-8", errors="replace") as log:
            log.write(without_credentials(text))

    def start(
        self, command: Sequence[object], variables: Mapping[str, str], *, logged: bool = True
    ) -> Job:
        """Start a program with these environment `variables`, and do not wait for it."""
        arguments = [str(part) for part in command]
        self.write_log(f"\n[{time.strftime('%Y-%m-%d %H:%M:%S')}] {' '.join(arguments)}\n")
        process = subprocess.Popen(
            arguments,
            cwd=self.folder,
            env={**variables, "PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
        self._jobs.append(Job(process, self.write_log if logged else None))
        return self._jobs[-1]

    def wait(self, job: Job, progress: Callable[[str], str] = lambda _output: "") -> Job:
        """Wait for the job to end. `progress` turns its output so far into the text to show."""
        live = sys.stdout.isatty()
        while job.reader.is_alive():
            job.reader.join(REDRAW_SECONDS)
            now = time.monotonic()
            if live or now - self._shown > PIPED_SECONDS:
                self._shown = now
                line = f"  {now - self._began:.0f} s  {progress(job.output)}"
                print(line.ljust(60) if live else line, end="\r" if live else "\n", flush=True)
        if live:
            print(" " * 60, end="\r", flush=True)
        return job

    def stop_all(self) -> None:
        for job in self._jobs:
            job.process.kill()
            job.process.wait()
