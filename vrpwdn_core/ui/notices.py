"""Messages to the planner. Their text is never read as Markdown or HTML."""

import re
from collections.abc import Callable, Sequence
from functools import wraps
from html import escape
from typing import Literal, ParamSpec

import streamlit as st

from vrpwdn_core.errors import InputError, VrpwdnError
from vrpwdn_core.i18n import _
from vrpwdn_core.logs import log_failure
from vrpwdn_core.model.units import show_number
from vrpwdn_core.ui.streamlit_internals import uninterrupted

Arguments = ParamSpec("Arguments")
Level = Literal["info", "success", "warning", "error"]
MOST_ITEMS = 200
STATUS_LETTERS = 280  # two lines of the status bar on a small laptop


def literal(text: str) -> str:
    """For the labels of widgets, which Streamlit reads as Markdown."""
    # Escapes do not keep addresses from turning into links or :words: into emoji. A joiner does.
    parted = re.sub(r"(?i)(:(?=/|[\w+-]+[:\[/])|www(?=\.)|@)", "\\1\u2060", text)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", parted)


def _html(text: str) -> str:
    """What is quoted keeps its own direction, or two Persian quotes in English would swap."""
    return re.sub("(?<=[“«])[^“«”»]+(?=[”»])", r"<bdi>\g<0></bdi>", escape(text))


def _role(level: Level) -> str:
    return "alert" if level == "error" else "status"


def notice(level: Level, text: str, items: Sequence[str] = ()) -> None:
    shown = list(items[:MOST_ITEMS])
    if len(items) > MOST_ITEMS:
        shown.append(_("… and {count} more.").format(count=show_number(len(items) - MOST_ITEMS)))
    bullets = "".join(f"<li>{_html(item)}</li>" for item in shown)
    body = _html(text) + (f"<ul>{bullets}</ul>" if bullets else "")
    st.html(f'<div class="notice {level}" role="{_role(level)}">{body}</div>')


def _words_for(error: Exception) -> tuple[str, Sequence[str]]:
    if isinstance(error, InputError):
        return error.headline, error.problems
    return (str(error) if isinstance(error, VrpwdnError) else log_failure(error)), ()


def report(error: Exception) -> None:
    notice("error", *_words_for(error))


def tell(text: str, level: Level = "success", items: Sequence[str] = ()) -> None:
    """From a callback: show this when the page is drawn next."""
    if (level, text, items) not in (pending := st.session_state.setdefault("pending_notices", [])):
        pending.append((level, text, items))


def _one_line(text: str, items: Sequence[str]) -> str:
    return " ".join((text, _(", ").join(items))).strip()


def show_in_status_bar() -> None:
    """The pending messages, as far as they fit. The others wait for `show_long_ones`."""
    pending, shown, long_ones = st.session_state.get("pending_notices", ()), [], []
    room = STATUS_LETTERS
    for level, text, items in pending:
        if len(line := _one_line(text, items)) <= room:
            shown.append((level, line))
            room -= len(line)
        else:
            long_ones.append((level, text, items))
    st.session_state.update(long_notices=long_ones, notices_shown=len(pending))
    if long_ones:  # they may be scrolled out of sight
        shown.append((long_ones[0][0], _("See the message above.")))
    parts = (
        f'<span class="notice {level}" role="{_role(level)}">{_html(line)}</span>'
        for level, line in shown
    )
    st.html(f'<div class="status">{"".join(parts)}</div>')


def show_long_ones() -> None:
    """Call it where they move no map: in the panel beside it, if the page has one."""
    for level, text, items in st.session_state.pop("long_notices", ()):
        notice(level, text, items)


def forget_shown() -> None:
    """Call it when the page is whole. A run that is cut short leaves its messages to the next."""
    del st.session_state.get("pending_notices", [])[: st.session_state.pop("notices_shown", 0)]


def then_redraw(callback: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """Like `guarded`, for a widget in a fragment whose change the whole page must show."""

    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        guarded(callback)(*args, **kwargs)
        st.rerun()

    return run


def guarded(callback: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """The callback runs to its end, and if it fails it leaves a message, not a blank page."""

    @wraps(callback)
    @uninterrupted()
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        try:
            callback(*args, **kwargs)
        except Exception as error:
            text, items = _words_for(error)
            tell(text, "error", items)

    return run
