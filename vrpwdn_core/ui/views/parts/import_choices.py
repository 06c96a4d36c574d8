"""Widgets that all imports share: the choice of tables, columns, kinds and encoding."""

import re
from collections.abc import Iterable
from itertools import islice

import streamlit as st

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.sites.words import guess_kind
from vrpwdn_core.model.names import shorten
from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.units import show_number
from vrpwdn_core.tables.formats.decoding import ENCODINGS
from vrpwdn_core.tables.headers.fields import field_label
from vrpwdn_core.tables.matching import Matching
from vrpwdn_core.tables.table import Table
from vrpwdn_core.tables.values import means_nothing
from vrpwdn_core.ui.notices import escape_markdown, notice

MOST_UNKNOWN_KINDS = 30
_FLAG = re.compile(r" \(--(column|crs|dates|encoding|kind|swap|skip-unknown)( [\w:]+)?\)")


def choose_columns(automatic: Matching, fields: Iterable[str], key: str) -> dict[str, str]:
    """Offer a column for each field. Returns those that differ from `automatic`; "" is none."""
    table, chosen = automatic.table, {}
    offered = ["", *table.columns]

    def with_example(column: str) -> str:
        examples = table.samples.get(column)
        return f"{column} ({shorten(examples[0])[:20]})" if examples else column or "–"

    places = st.popover(_("Match columns"), key=f"columns_{key}").columns(3)
    for place, name in enumerate(fields):
        matched = automatic.columns.get(name, "")
        column = places[place % 3].selectbox(
            field_label(name),
            offered,
            offered.index(matched),
            with_example,
            key=f"column_{key}_{name}_{matched}",
        )
        if column != matched:
            chosen[name] = column
    return chosen


def choose_kinds(table: Table, column: str, key: str) -> dict[str, str]:
    """Ask which kind each unknown word of the column means. Returns the answers, by word."""
    words = dict.fromkeys(table.cells(column))
    unknown = (word for word in words if not means_nothing(word) and not guess_kind(word))
    chosen = {}
    for word in islice(unknown, MOST_UNKNOWN_KINDS):
        kind = st.selectbox(
            _("Which kind is “{word}”?").format(word=escape_markdown(shorten(word))),
            list(Kind),
            index=None,
            format_func={each: each.label for each in Kind}.__getitem__,
            placeholder=_("Please choose"),
            key=f"kind_{key}_{word}",
        )
        if kind:
            chosen[word] = kind.value
    return chosen


def without_flags(messages: Iterable[str]) -> list[str]:
    """The messages without hints such as “(--crs)”, which mean nothing on a page."""
    return [_FLAG.sub("", message) for message in messages]


def report_refusal(error: InputError) -> None:
    """Show why a file cannot be imported, without the command line's options."""
    headline, *problems = without_flags((error.headline, *error.problems))
    notice("error", headline, problems)


def choose_table(table: Table, key: str) -> bool:
    """Draw a checkbox for the table, and return whether the planner wants it read."""
    label = _("{table}: {count} rows").format(table=table.label, count=show_number(len(table.rows)))
    return st.checkbox(escape_markdown(label), True, key=f"use_{key}")


def choose_encoding(key: str) -> str | None:
    """Offer the text encodings. Returns the chosen one, or None to have it detected."""
    return st.selectbox(
        _("Text encoding"),
        [None, *ENCODINGS],
        format_func=lambda name: name or _("Automatic"),
        key=f"encoding_{key}",
        width=200,
    )
