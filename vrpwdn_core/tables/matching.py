"""Giving each field its column: what the user chose, then the usual headers, then guesses."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import fold, join_all, shorten, squeeze
from vrpwdn_core.tables.headers.fields import field_label
from vrpwdn_core.tables.headers.known import header_key, match_headers
from vrpwdn_core.tables.table import Table
from vrpwdn_core.tables.values import cell_error

Headers = Mapping[str, tuple[str, ...]]  # by field, the usual ones
ColumnChoices = Mapping[str, str]  # field to column, or to "" for none


@dataclass
class Matching:
    """Which column of `table` holds which field. It is filled in step by step.

    `chosen` is the user's choice, which no usual header or guess overrules. `columns` is the result
    so far, and `guessed` lists the fields in it that the user should confirm.
    """

    table: Table
    chosen: ColumnChoices
    columns: dict[str, str] = field(default_factory=dict)  # by field
    guessed: list[str] = field(default_factory=list)  # fields

    def __post_init__(self) -> None:
        self.columns |= {name: column for name, column in self.chosen.items() if column}

    def lacks(self, name: str) -> bool:
        """Whether the field has no column yet, and the user has not chosen to give it none."""
        return name not in self.columns and name not in self.chosen

    @property
    def free(self) -> list[str]:
        """The columns that no field has taken."""
        return [column for column in self.table.columns if column not in self.columns.values()]

    @property
    def unused(self) -> list[str]:
        """The free columns that hold anything."""
        return [column for column in self.free if self.table.samples[column]]

    def match_usual_headers(
        self, headers: Headers, fits: Callable[[str, str], bool] = lambda _field, _column: True
    ) -> None:
        """Give each open field a free column with one of its usual `headers`.

        `fits(field, column)` can refuse a column, for example because of its values.
        """
        for name, keys in headers.items():
            if self.lacks(name):
                fitting = [c for c in self.free if header_key(c) in keys and fits(name, c)]
                # An empty "comment" gives way to a filled "description".
                preferred = [
                    c for c in fitting if self.table.samples[c] or header_key(c) == keys[0]
                ]
                self.columns |= match_headers(preferred or fitting, {name: keys})

    def guess(self, name: str, *tests: Callable[[str], bool]) -> None:
        """If the field is open, give it the first unused column that passes a test, as a guess.

        Each test takes a column's name. An earlier test wins over a later one.
        """
        if self.lacks(name):
            unused = self.unused
            if column := next((c for test in tests for c in unused if test(c)), None):
                self.record_guess(name, column)

    def record_guess(self, name: str, column: str) -> None:
        """Give the field this column, and mark the match as a guess."""
        self.columns[name] = column
        self.guessed.append(name)

    def drop(self, name: str) -> None:
        """Take the field's column away, if it has one, so that the column is free again."""
        self.columns.pop(name, None)
        self.guessed = [each for each in self.guessed if each != name]

    def guess_notes(self) -> list[str]:
        """A list with one sentence that names the guessed columns. Empty if there are none."""
        if not self.guessed:
            return []
        pairs = (
            _("{field} from “{column}”").format(
                field=field_label(name), column=shorten(self.columns[name])
            )
            for name in self.guessed
        )
        note = _("{file}: guessed: {pairs}. If that is wrong, match the columns (--column).")
        return [note.format(file=self.table.label, pairs=_(", ").join(pairs))]

    def unused_notes(self, besides: Iterable[str] = ()) -> list[str]:
        """A list with one sentence that names the unused columns, except `besides`, if any."""
        excluded = set(besides)
        unused = [column for column in self.unused if column not in excluded]
        note = _("{file}: these columns are not used: {columns}.")
        return [note.format(file=self.table.label, columns=join_all(unused))] if unused else []


def parse_choices(
    texts: Sequence[str], tables: Sequence[Table], headers: Headers
) -> dict[str, dict[str, str]]:
    """Parse the command line's "FIELD=HEADER" texts into each table's choices, by table label.

    A choice goes to the tables that have that header. "FIELD=" leaves the field without a column in
    all. Raises InputError for an unknown field, or a header that no table has.
    """
    choices: dict[str, dict[str, str]] = {table.label: {} for table in tables}
    for text in texts:
        typed, equals, header = (part.strip() for part in text.partition("="))
        named = [name for name in headers if squeeze(typed) == squeeze(name)]
        named += match_headers([typed], headers)
        if not equals or not named:
            message = _("“{value}” is not FIELD=HEADER. The fields are: {fields}.")
            raise cell_error(message, text, fields=", ".join(headers))
        found = {table.label: _find_column(table, header) if header else "" for table in tables}
        if all(column is None for column in found.values()):
            columns = dict.fromkeys(column for table in tables for column in table.columns)
            message = _("There is no column “{column}”. The columns are: {columns}.")
            raise InputError(message.format(column=shorten(header), columns=join_all(columns)))
        for label, column in found.items():
            if column is not None:
                choices[label][named[0]] = column
    return choices


def _find_column(table: Table, header: str) -> str | None:
    for form in (str, fold, squeeze):
        for column in table.columns:
            if form(column) == form(header):
                return column
    return None
