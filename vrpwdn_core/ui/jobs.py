"""Long work on a thread of its own, since Streamlit cannot interrupt a call.

A job belongs to a tab's draft, not to its Streamlit session, so it goes on through a refresh.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from vrpwdn_core.i18n import _, language, use_language
from vrpwdn_core.model.units import show_duration, show_number
from vrpwdn_core.solver.run import Budget, Progress
from vrpwdn_core.streets.progress import Report
from vrpwdn_core.ui import session
from vrpwdn_core.ui.notices import guarded, literal, tell
from vrpwdn_core.ui.shared import search_ready
from vrpwdn_core.ui.streamlit_internals import uninterrupted

Outcome = TypeVar("Outcome")
POLL_SECONDS = 0.15
REFRESH_SECONDS = 10.0  # a tab that is away for longer was closed
KEPT_SECONDS = 3600.0  # how long an outcome waits for its tab to come back

_jobs: dict[tuple[str, str], "Job"] = {}


@st.cache_resource(scope="session", on_release=threading.Event.set, show_spinner=False)
def _disconnection() -> threading.Event:
    """Set when the running session's tab disconnects, since Streamlit then empties this cache."""
    return threading.Event()


class Job:
    def __init__(
        self, title: str, seconds: float, finish: Callable[[Any], None], searches: bool
    ) -> None:
        self.attach()
        self.title, self.seconds, self.finish, self.searches = title, seconds, finish, searches
        self.outcome: Future[Any] = Future()
        self.stop, self.ended = threading.Event(), threading.Event()
        self.began: float | None = None
        self.best: Progress | None = None
        self.reported: tuple[float, str] | None = None  # by work that tells its own progress

    def attach(self) -> None:
        """Make the running session the one that waits for this job."""
        self._disconnected = _disconnection()
        if not st.context.headers:  # the tab has gone already, so Streamlit will not empty it
            _disconnection.clear()
        self.last_watched = time.monotonic()

    def is_unwanted(self) -> bool:
        """Stop was pressed, or the tab was closed."""
        if not self._disconnected.is_set():
            self.last_watched = time.monotonic()
        elif time.monotonic() - self.last_watched > REFRESH_SECONDS:
            self.stop.set()
        return self.stop.is_set()

    def _note(self, progress: Progress) -> None:
        self.best = progress

    def report(self, share: float, text: str) -> None:
        """Raises CancelledError once Cancel is pressed. A closed tab does not end such work."""
        if self.stop.is_set():
            raise CancelledError
        self.reported = (share, text)

    def run(self, work: Callable[[Budget], Any], code: str) -> None:
        try:
            while self.searches and not search_ready.wait(POLL_SECONDS):
                if self.is_unwanted():
                    self.outcome.cancel()
                    return
            self.began = time.monotonic()
            budget = Budget(
                seconds=self.seconds, should_stop=self.is_unwanted, on_progress=self._note
            )
            with use_language(code):
                self.outcome.set_result(work(budget))
        except CancelledError:
            self.outcome.cancel()
        except Exception as error:
            self.outcome.set_exception(error)
        finally:
            self.ended.set()

    def status(self) -> tuple[float, str]:
        if self.reported:
            return self.reported[0], literal(self.reported[1])
        if self.began is None:
            return 0.0, _(
                "Getting the route search ready. The first time, this takes up to a minute."
            )
        share = min(0.99, (time.monotonic() - self.began) / self.seconds)
        if self.best is None:
            return share, self.title
        best = _("Best so far: {time}").format(time=show_duration(self.best.cost))
        if self.best.left_out:
            best += _(", ") + _("{count} left out").format(count=show_number(self.best.left_out))
        return share, f"{self.title} {best}"


def is_running() -> bool:
    return session.tab_key() in _jobs


def start(
    title: str,
    seconds: float,
    work: Callable[[Budget], Outcome],
    finish: Callable[[Outcome], None],
    *,
    searches: bool = True,
) -> None:
    """`work` runs apart from the session; `finish` gets its outcome back inside it."""
    _launch(Job(title, seconds, finish, searches), work)


def start_reporting(
    title: str, work: Callable[[Report], Outcome], finish: Callable[[Outcome], None]
) -> None:
    """Like `start`, for work that tells its own progress, and that Cancel can end."""
    job = Job(title, 1, finish, searches=False)
    job.reported = (0.0, title)
    _launch(job, lambda _budget: work(job.report))


def _launch(job: Job, work: Callable[[Budget], Any]) -> None:
    for key, old in list(_jobs.items()):
        if old.ended.is_set() and time.monotonic() - old.last_watched > KEPT_SECONDS:
            _jobs.pop(key, None)
    if not is_running():
        _jobs[session.tab_key()] = job
        threading.Thread(target=job.run, args=(work, language()), name="job", daemon=True).start()


def when_ready(work: Callable[[], Outcome], finish: Callable[[Outcome], None]) -> None:
    """For quick work that needs compiled code: at once, or else with the wait on screen."""
    if search_ready.is_set():
        finish(work())
    else:
        start(_("One moment."), 1, lambda _budget: work(), finish)


def watch(status_bar: DeltaGenerator) -> None:
    """Show the job's progress until it ends. Call it last, when the page is drawn."""
    job = _jobs.get(session.tab_key())
    if job is None:
        return
    if not job.ended.is_set():
        with status_bar.container(
            key="job", horizontal=True, vertical_alignment="center", wrap=False
        ):
            bar = st.progress(*job.status())
            if job.searches:
                st.button(_("Stop now"), on_click=job.stop.set, icon=":material/stop:", key="stop")
            elif job.reported:
                st.button(_("Cancel"), on_click=job.stop.set, icon=":material/close:", key="stop")
        while not job.ended.wait(POLL_SECONDS):
            bar.progress(*job.status())
    st.rerun()


@uninterrupted()
def collect() -> None:
    """Hand an ended job's outcome to its page. Call it first."""
    job = _jobs.get(session.tab_key())
    if job:
        job.attach()
    if job and job.ended.is_set():
        if not job.outcome.cancelled():
            guarded(lambda: job.finish(job.outcome.result()))()
        elif job.reported:
            tell(_("Cancelled. Nothing was changed."), "info")
        _jobs.pop(session.tab_key(), None)
