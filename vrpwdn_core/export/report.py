"""A report of titled tables, before it is a page or a file."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import NamedTuple

from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import show_date, show_number


class Share(float):
    """A fraction that is shown as a percentage."""


class Section(NamedTuple):
    """One table of a report. Its cells are values that `cell_text` can show."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


class Report(NamedTuple):
    """A title, lines of notes that stand under it, and tables."""

    title: str
    notes: Sequence[str]
    sections: Sequence[Section]
    warning: str = ""  # what whoever signs it must know; it stands before the notes


def cell_text(cell: object) -> str:
    """A cell in the current language: a `Share` as a percentage, and None as a dash."""
    if isinstance(cell, Share):  # rounded down, so that a month with a breach never shows 100%
        percent = math.floor(round(1000 * cell, 6)) / 10
        return _("{number}%").format(number=show_number(percent, 1))
    if isinstance(cell, int):
        return show_number(cell)
    if isinstance(cell, dt.date):
        return show_date(cell)
    return "–" if cell is None else str(cell)
