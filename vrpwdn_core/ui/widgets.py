"""Inputs and tables that work in both languages."""

import datetime as dt
import itertools
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any, Literal, TypedDict, TypeVar, Unpack

import jdatetime
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from vrpwdn_core.i18n import _, is_persian, language, use_language
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import (
    MINUTES_PER_DAY,
    local_digits,
    show_date,
    show_number,
    weekday_name,
    with_direction_mark,
)
from vrpwdn_core.tables.values import parse_date
from vrpwdn_core.ui.notices import guard_callback, late_error_teller, show_long_notices

Value = TypeVar("Value")
MOST_ROWS = 300
DATE_WIDTH = 190  # pixels


def controlled_widget(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    save: Callable[[Any], None],
    **options: Any,
) -> None:
    """Draw a Streamlit widget that always shows `value`, and hands each change to `save`.

    An error of `save` is shown as a message. `options` are the further arguments of `widget`, so
    their names depend on it.
    """
    state, name = st.session_state, f"{key}_{language()}"
    # Until a new value has reached it, a browser keeps sending the old one, which would pass for a
    # change back. So a value that was set from elsewhere gets a new widget.
    in_browser, version = state.get(f"{name}_in_browser", (value, 0))
    version += value != in_browser
    key = f"{name}_{version}"
    state.update({key: value, f"{name}_in_browser": (value, version)})

    def changed() -> None:
        if state[f"{name}_in_browser"][1] == version:  # Streamlit also calls a replaced widget's
            state[f"{name}_in_browser"] = (state[key], version)
            save(state[key])

    widget(label, key=key, on_change=guard_callback(changed), **options)


def session_value(key: str, default: Value) -> tuple[Value, Callable[[Value], None]]:
    """A value of this session and a function that sets it.

    Unlike a widget's own state, it outlives a change of page or of language.
    """
    return st.session_state.get(key, default), lambda value: st.session_state.update({key: value})


def session_cached(key: str, token: object, make: Callable[[], Value]) -> Value:
    """A costly value of this session, made anew only when `token` changes."""
    if key not in st.session_state or st.session_state[key][0] != token:
        with st.spinner(_("One moment.")):
            st.session_state[key] = (token, make())
    return st.session_state[key][1]


def session_choice(
    widget: Callable[..., Any],
    label: str,
    key: str,
    labels: Mapping[Value, str],
    usual: Value | None = None,
    **options: Any,
) -> Value:
    """Draw a `controlled_widget` that offers the keys of `labels`, and return the chosen one.

    The choice is the `session_value` under `key`. If that is not on offer, it is `usual`, or else
    the first.
    """
    if usual is None:
        usual = next(iter(labels))
    chosen, save = session_value(key, usual)
    if chosen not in labels:
        chosen = usual
    controlled_widget(
        widget, label, key, chosen, save, options=list(labels), format_func=labels.get, **options
    )
    return chosen


def tabs(key: str, labels: Mapping[str, str]) -> str:
    """Draw a row of tabs, and return the key in `labels` of the open one.

    Unlike with `st.tabs`, the caller draws only that one, and a callback can open another by
    setting `st.session_state[key]`.
    """
    return session_choice(
        st.segmented_control,
        key,
        key,
        labels,
        required=True,
        label_visibility="collapsed",
        width="stretch",
    )


def long_date(day: dt.date) -> str:
    """A date with its weekday and month in words. In Persian it is in the Solar Hijri calendar."""
    if not is_persian():
        return f"{weekday_name(day.weekday())}, {day.day} {day:%B %Y}"
    solar = jdatetime.date.fromgregorian(date=day)
    month = jdatetime.date.j_months_fa[solar.month - 1]
    return local_digits(f"{weekday_name(day.weekday())} {solar.day} {month} {solar.year}")


def date_input(label: str, key: str, value: dt.date, save: Callable[[dt.date], None]) -> None:
    """A `controlled_widget` for a date in the language's calendar."""
    if not is_persian():
        controlled_widget(
            st.date_input,
            label,
            key,
            value,
            lambda chosen: save(chosen or value),
            format="YYYY-MM-DD",
            width=DATE_WIDTH,
            min_value=dt.date(1900, 1, 1),
            max_value=dt.date(2199, 12, 31),
        )
        return
    # Streamlit's picker knows only Gregorian months: list the days around, and take any typed one.
    days = {long_date(day): day for day in (value + dt.timedelta(n) for n in range(-31, 63))}
    controlled_widget(
        st.selectbox,
        label,
        key,
        long_date(value),
        lambda text: save(days.get(text) or parse_date(text or show_date(value))),
        options=list(days),
        accept_new_options=True,
        width=DATE_WIDTH,
    )


def session_date(label: str, key: str, default: dt.date) -> dt.date:
    """Draw a `date_input` for the `session_value` under `key`, and return that date."""
    date, save = session_value(key, default)
    date_input(label, key, date, save)
    return date


def clock_input(label: str, key: str, value: float, save: Callable[[int], None]) -> None:
    """A `controlled_widget` for a time of day, in minutes since midnight.

    A `value` on the next day shows as its time of day, and is saved as that once it is changed.
    """
    time = dt.time(*divmod(round(value) % MINUTES_PER_DAY, 60))
    controlled_widget(
        st.time_input,
        label,
        key,
        time,
        lambda chosen: save(60 * chosen.hour + chosen.minute if chosen else round(value)),
        step=300,
        width=100,
    )


def map_and_panel() -> tuple[DeltaGenerator, DeltaGenerator]:
    """Split the page, and return the containers for the map and for the panel beside it."""
    left, right = st.columns([58, 42], gap="small")
    panel = right.container(key="panel")
    with panel.container(key="panel_notices"):
        show_long_notices()
    return left.container(key="map"), panel


def row(key: str | None = None) -> DeltaGenerator:
    """A container whose elements stand side by side, aligned at the bottom."""
    return st.container(horizontal=True, vertical_alignment="bottom", key=key)


def row_key(identity: object) -> str:
    """A key for the widgets of a row, made from what the row stands for.

    If rows were keyed by number, typing that arrives after a removal could change another row.
    """
    return f"{zlib.crc32(repr(identity).encode()):08x}"


def lazy_popover(label: str, key: str, draw: Callable[[], None], icon: str | None = None) -> None:
    """A popover whose content is drawn only while it is open."""
    st.session_state[key] = st.session_state.get(key, False)  # a new label would close it
    popover = st.popover(label, key=key, icon=icon, on_change="rerun")
    if popover.open:
        with popover:
            draw()


def heading(text: str) -> None:
    """Draw a small title. Its text is not read as Markdown or HTML."""
    st.html(f"<h4>{escape(text)}</h4>")


def hint(*lines: str) -> None:
    """Draw a paragraph of muted text, which is not read as Markdown or HTML."""
    st.html(f'<p class="hint">{"<br>".join(map(escape, lines))}</p>')


def figures(pairs: Mapping[str, str]) -> None:
    """Draw headline values side by side, each with its name."""
    cells = (
        f"<div><span>{escape(name)}</span><b>{escape(value)}</b></div>"
        for name, value in pairs.items()
    )
    st.html(f'<div class="figures">{"".join(cells)}</div>')


def data_attributes(values: Mapping[str, object]) -> str:
    """The values as escaped `data-` attributes of an HTML tag, for the page's scripts to read."""
    return "".join(f' data-{name}="{escape(str(value))}"' for name, value in values.items())


def table_cell(value: object) -> str:
    """The value as an escaped `<td>`. Lines after the first are set small."""
    text = show_number(value) if isinstance(value, int) else str(value)
    first, *more = (f"<bdi>{escape(line)}</bdi>" for line in text.strip().split("\n"))
    return f"<td>{first}{''.join(f'<small>{line}</small>' for line in more)}</td>"


def table(
    header: Sequence[object],
    rows: Iterable[Sequence[object]],
    marked: Sequence[bool] = (),
    row_data: Sequence[Mapping[str, object]] = (),
) -> None:
    """Draw the first `MOST_ROWS` rows as HTML, since Streamlit's grid cannot run right to left.

    `marked` says which rows to highlight, and `row_data` gives each its `data_attributes`.
    """
    rows = list(rows)
    lines = [
        ('<tr class="marked"' if index < len(marked) and marked[index] else "<tr")
        + (data_attributes(row_data[index]) if row_data else "")
        + f">{''.join(map(table_cell, cells))}"
        for index, cells in enumerate(rows[:MOST_ROWS])
    ]
    head = "".join(f"<th>{escape(str(name))}</th>" for name in header)
    st.html(
        f'<table class="list"><thead><tr>{head}</tr></thead><tbody>{"".join(lines)}</tbody></table>'
    )
    if len(rows) > MOST_ROWS:
        hint(_("… and {count} more.").format(count=show_number(len(rows) - MOST_ROWS)))


def join_parts(*parts: str) -> str:
    """The parts that are not empty on one line, with the language's separator between them."""
    # The separator is translated, since beside Persian digits a dot reads as a zero.
    pairs = itertools.pairwise([*filter(None, parts), ""])
    return _(" · ").join(with_direction_mark(a) if b[:1].isdigit() else a for a, b in pairs)


def name_and_text(name: str, text: str) -> str:
    """The line "name: text", in that order even if the name is in the other script."""
    return f"{with_direction_mark(name)}: {text}"


def site_label(site: Site) -> str:
    """The site's id with its name, or else its address, or else its kind."""
    return join_parts(site.id, site.name or site.address or site.kind.label)


class ButtonOptions(TypedDict, total=False):
    """Arguments that are passed on to `st.download_button`."""

    key: str
    icon: str
    type: Literal["primary", "secondary", "tertiary"]


def download(
    label: str, name: str, make: Callable[[], bytes], **options: Unpack[ButtonOptions]
) -> None:
    """Draw a button that downloads a file called `name`.

    `make` runs only when it is pressed, outside the session, in the language of the page. Its
    errors are shown as a message a moment later.
    """
    code, tell_later = language(), late_error_teller()

    def content() -> bytes:
        with use_language(code):
            try:
                return make()
            except Exception as error:
                tell_later(error)
                raise

    options.setdefault("icon", ":material/download:")
    st.download_button(label, content, file_name=name, on_click="ignore", **options)
