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
from vrpwdn_core.ui.notices import escape_markdown, guard_callback, tell
from vrpwdn_core.ui.shared import search_ready
from vrpwdn_core.ui.streamlit_internals import uninterrupted

Outcome = TypeVar("Outcome")
POLL_SECONDS = 0.15
REFRESH_SECONDS = 10.0  # a tab that is away for longer was closed
OUTCOME_SECONDS = 3600.0  # how long an outcome waits for its tab to come back

_jobs: dict[tuple[str, str], "Job"] = {}  # by `session.tab_key()`


@st.cache_resource(scope="session", on_release=threading.Event.set, show_spinner=False)
def _disconnection() -> threading.Event:
    """Set when the running session's tab disconnects, since Streamlit then empties this cache."""
    return threading.Event()


class Job:
    """One piece of work, with its progress and its outcome.

    `seconds` is its budget. If it `searches`, it first waits for the kernels, and has a Stop
    button.
    """

    def __init__(
        self, title: str, seconds: float, finish: Callable[[Any], None], searches: bool
    ) -> None:
        self.attach()
        self.title, self.seconds, self.finish, self.searches = title, seconds, finish, searches
        self.outcome: Future[Any] = Future()
        self.stop, self.ended = threading.Event(), threading.Event()
        self.began: float | None = None
        self.best: Progress | None = None
        self.reported: tuple[float, str] | None = None  # the last call of `report`

    def attach(self) -> None:
        """Make the running session the one that waits for this job."""
        self._disconnected = _disconnection()
        if not st.context.headers:  # the tab has gone already, so Streamlit will not empty it
            _disconnection.clear()
        self.last_watched = time.monotonic()

    def check_stop(self) -> bool:
        """Return whether the search should end: Stop was pressed, or the tab was closed.

        It also notes when the tab was last connected, so the search calls it often.
        """
        if not self._disconnected.is_set():
            self.last_watched = time.monotonic()
        elif time.monotonic() - self.last_watched > REFRESH_SECONDS:
            self.stop.set()
        return self.stop.is_set()

    def _note_progress(self, progress: Progress) -> None:
        self.best = progress

    def report(self, share: float, text: str) -> None:
        """Note the share that is done, from 0 to 1, and a sentence for the planner.

        Raises CancelledError once Cancel is pressed. A closed tab does not end such work.
        """
        if self.stop.is_set():
            raise CancelledError
        self.reported = (share, text)

    def run(self, work: Callable[[Budget], object], language_code: str) -> None:
        """Do the work on the calling thread, and put its result or its error into `outcome`."""
        try:
            while self.searches and not search_ready.wait(POLL_SECONDS):
                if self.check_stop():
                    self.outcome.cancel()
                    return
            self.began = time.monotonic()
            budget = Budget(
                seconds=self.seconds, should_stop=self.check_stop, on_progress=self._note_progress
            )
            with use_language(language_code):
                self.outcome.set_result(work(budget))
        except CancelledError:
            self.outcome.cancel()
        except Exception as error:
            self.outcome.set_exception(error)
        finally:
            self.ended.set()

    def status(self) -> tuple[float, str]:
        """The share that is done, from 0 to 1, and the text for the progress bar."""
        if self.reported:
            return self.reported[0], escape_markdown(self.reported[1])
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
    """Whether this tab has a job whose outcome has not been collected yet."""
    return session.tab_key() in _jobs


def start(
    title: str,
    seconds: float,
    work: Callable[[Budget], Outcome],
    finish: Callable[[Outcome], None],
    *,
    searches: bool = True,
) -> None:
    """Run `work` on a thread, with a budget of `seconds`. Does nothing if the tab has a job.

    `work` must not use the session. `finish` gets its result in the session, on a later run of the
    page, and an error of either is shown as a message. If it `searches`, it first waits for the
    kernels, and has a Stop button.
    """
    _launch(Job(title, seconds, finish, searches), work)


def start_reporting(
    title: str, work: Callable[[Report], Outcome], finish: Callable[[Outcome], None]
) -> None:
    """Like `start`, for work that reports its own progress, and that Cancel can end."""
    job = Job(title, 1, finish, searches=False)
    job.reported = (0.0, title)
    _launch(job, lambda _budget: work(job.report))


def _launch(job: Job, work: Callable[[Budget], object]) -> None:
    for key, old in list(_jobs.items()):
        if old.ended.is_set() and time.monotonic() - old.last_watched > OUTCOME_SECONDS:
            _jobs.pop(key, None)
    if not is_running():
        _jobs[session.tab_key()] = job
        threading.Thread(target=job.run, args=(work, language()), name="job", daemon=True).start()


def when_ready(work: Callable[[], Outcome], finish: Callable[[Outcome], None]) -> None:
    """Do quick work that needs the kernels: at once if they are loaded, or else as a job.

    In the first case, errors of `work` and `finish` reach the caller.
    """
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
    """If this tab's job has ended, call its `finish`. Call it before the page is drawn."""
    job = _jobs.get(session.tab_key())
    if job:
        job.attach()
    if job and job.ended.is_set():
        if not job.outcome.cancelled():
            guard_callback(lambda: job.finish(job.outcome.result()))()
        elif job.reported:
            tell(_("Cancelled. Nothing was changed."), "info")
        _jobs.pop(session.tab_key(), None)
