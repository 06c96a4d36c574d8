"""What all imports share: reading the upload, and choosing its tables, columns and encoding."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.typing import UploadedFile

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _, language
from vrpwdn_core.model.names import shorten
from vrpwdn_core.model.units import show_number
from vrpwdn_core.tables.formats.decoding import ENCODINGS
from vrpwdn_core.tables.headers.fields import field_label
from vrpwdn_core.tables.matching import Matching
from vrpwdn_core.tables.reading import read_tables
from vrpwdn_core.tables.table import Table
from vrpwdn_core.ui.notices import escape_markdown, notice
from vrpwdn_core.ui.widgets import session_cached

_FLAG = re.compile(r" \(--(column|crs|dates|encoding|kind|swap|skip-unknown)( [\w:]+)?\)")


def uploaded_tables(key: str, files: Sequence[UploadedFile], encoding: str | None) -> list[Table]:
    """The files' tables, cached in the session under `key`. Raises InputError if unreadable."""
    return session_cached(
        key,
        ([file.file_id for file in files], encoding, language()),
        lambda: read_tables([(file.name, file.getvalue()) for file in files], encoding=encoding),
    )


def choose_tables_and_columns(
    tables: Sequence[Table],
    match: Callable[[Table], Matching],
    fields: Collection[str],
    upload: str,
    place: Callable[[], DeltaGenerator],
) -> tuple[list[Table], dict[str, dict[str, str]]]:
    """Draw each table's choices into the container that `place` gives.

    Returns the tables to import, and by table label the columns that differ from `match`.
    """
    chosen, mappings = [], {}
    for index, table in enumerate(tables):
        key = f"{upload}_{index}"
        with place():
            if table.is_only_notes or len(tables) == 1 or choose_table(table, key):
                chosen.append(table)
            if table in chosen and table.rows:
                mappings[table.label] = choose_columns(match(table), fields, key)
    return chosen, mappings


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
