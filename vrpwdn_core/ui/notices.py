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


def escape_markdown(text: str) -> str:
    """Escape text for a widget's label, which Streamlit would read as Markdown."""
    # Escapes do not keep addresses from turning into links or :words: into emoji. A joiner does.
    parted = re.sub(r"(?i)(:(?=/|[\w+-]+[:\[/])|www(?=\.)|@)", "\\1\u2060", text)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", parted)


def _html(text: str) -> str:
    """Escape text. Quotes keep their own direction, or two Persian ones in English would swap."""
    return re.sub("(?<=[“«])[^“«”»]+(?=[”»])", r"<bdi>\g<0></bdi>", escape(text))


def _role(level: Level) -> str:
    return "alert" if level == "error" else "status"


def notice(level: Level, text: str, items: Sequence[str] = ()) -> None:
    """Draw a message here, with the first `MOST_ITEMS` items as a list under it."""
    shown = list(items[:MOST_ITEMS])
    if len(items) > MOST_ITEMS:
        shown.append(_("… and {count} more.").format(count=show_number(len(items) - MOST_ITEMS)))
    bullets = "".join(f"<li>{_html(item)}</li>" for item in shown)
    body = _html(text) + (f"<ul>{bullets}</ul>" if bullets else "")
    st.html(f'<div class="notice {level}" role="{_role(level)}">{body}</div>')


def _error_message(error: Exception) -> tuple[str, Sequence[str]]:
    """The text and the items to show. An error that is not the program's own is logged."""
    if isinstance(error, InputError):
        return error.headline, error.problems
    return (str(error) if isinstance(error, VrpwdnError) else log_failure(error)), ()


def show_error(error: Exception) -> None:
    """Draw an error here as a message. One that is no VrpwdnError also goes to the log."""
    notice("error", *_error_message(error))


def tell(text: str, level: Level = "success", items: Sequence[str] = ()) -> None:
    """Queue a message for the status bar of the next page that is drawn. Callbacks may call it."""
    if (level, text, items) not in (pending := st.session_state.setdefault("pending_notices", [])):
        pending.append((level, text, items))


def late_errors() -> list[tuple[str, Sequence[str]]]:
    """The messages that other threads have left for this session's next page."""
    return st.session_state.setdefault("late_errors", [])


def late_error_teller() -> Callable[[Exception], None]:
    """A function by which another thread can add an error to the `late_errors`."""
    messages = late_errors()
    return lambda error: messages.append(_error_message(error))


def _one_line(text: str, items: Sequence[str]) -> str:
    return " ".join((text, _(", ").join(items))).strip()


def show_in_status_bar() -> None:
    """Draw the queued messages that fit. The others wait for `show_long_notices`."""
    while late_errors():
        text, items = late_errors().pop(0)
        tell(text, "error", items)
    pending, shown, too_long = st.session_state.get("pending_notices", ()), [], []
    room = STATUS_LETTERS
    for level, text, items in pending:
        if len(line := _one_line(text, items)) <= room:
            shown.append((level, line))
            room -= len(line)
        else:
            too_long.append((level, text, items))
    st.session_state.update(
        long_notices=too_long, notices_shown=len(pending), had_notices=bool(pending)
    )
    if too_long:  # they may be scrolled out of sight
        shown.append((too_long[0][0], _("See the message above.")))
    parts = (
        f'<span class="notice {level}" role="{_role(level)}">{_html(line)}</span>'
        for level, line in shown
    )
    st.html(f'<div class="status">{"".join(parts)}</div>')


def shows_messages() -> bool:
    """Whether the status bar had any when the whole page was last drawn."""
    return st.session_state.had_notices


def show_long_notices() -> None:
    """Draw the messages that were too long for the status bar, unless that was done already.

    Call it where they move no map: in the panel beside it, if the page has one.
    """
    for level, text, items in st.session_state.pop("long_notices", ()):
        notice(level, text, items)


def forget_shown() -> None:
    """Take the messages that were drawn off the queue.

    Call it last, so that a run that is cut short leaves its messages to the next.
    """
    del st.session_state.get("pending_notices", [])[: st.session_state.pop("notices_shown", 0)]


def then_redraw(callback: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """Like `guard_callback`, and then run the whole page again. For a widget in a fragment."""

    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        guard_callback(callback)(*args, **kwargs)
        st.rerun()

    return run


def guard_callback(callback: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """Wrap a callback, so that no newer click cuts it short and an error becomes a message."""

    @wraps(callback)
    @uninterrupted()
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        try:
            callback(*args, **kwargs)
        except Exception as error:
            text, items = _error_message(error)
            tell(text, "error", items)

    return run
