"""A sheet or layer of any format, as text cells with optional geometry."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import clean
from vrpwdn_core.tables.size_limits import check_table_size

if TYPE_CHECKING:
    from shapely import Geometry

FEATURE_ID = "feature id"  # the column for an id that a feature carries outside its attributes
# A GIS numbers its rows in these columns, and anew at each export.
ROW_COUNTERS = ("objectid", "oid", "fid", "ogc_fid")
_SAMPLE_CELLS = 200
# What GIS programs and databases write into a cell that holds nothing.
NULL_MARKS = frozenset(("<Null>", "<null>", "<NULL>", "(null)", "(NULL)", "[NULL]", "<NA>", "\\N"))


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """One sheet or layer of a user's file, whatever its format.

    Column names are unique, and every row has a text for each column. A layer also has a geometry
    for each row, in the file's own coordinate system.
    """

    file: str
    layer: str = ""  # the sheet, layer or folder
    columns: tuple[str, ...]
    rows: Sequence[Sequence[str]]
    row_numbers: Sequence[int]  # as a spreadsheet shows them; features count from 1
    geometries: "Sequence[Geometry | None] | None" = None
    crs: str | None = None  # as the file declares it
    upload: str = ""  # the file or archive that the user gave
    problems: tuple[str, ...] = ()  # rows that could not be split into their columns
    notes: tuple[str, ...] = ()  # what the reader inferred or skipped

    @property
    def label(self) -> str:
        """The name that messages and the user's choices use: "file" or "file [layer]"."""
        return f"{self.file} [{self.layer}]" if self.layer else self.file

    @property
    def is_only_notes(self) -> bool:
        """Whether it has no columns and no rows, and so can carry nothing but notes."""
        return not self.columns and not self.rows

    @cached_property
    def samples(self) -> dict[str, list[str]]:
        """By column, up to 200 filled cells at even steps: enough to tell what it holds."""
        samples = {}
        for column in self.columns:
            filled = list(filter(None, self.cells(column)))
            samples[column] = filled[:: len(filled) // _SAMPLE_CELLS + 1]
        return samples

    def cells(self, column: str) -> list[str]:
        """The column's text in each row, empty ones too. Raises ValueError if it is unknown."""
        index = self.columns.index(column)
        return [row[index] for row in self.rows]

    def with_cells(self, column: str, replacements: Mapping[str, str]) -> "Table":
        """A table in which each cell of `column` that is a key of `replacements` is replaced."""
        if not replacements:
            return self
        at = self.columns.index(column)
        rows = [
            [*row[:at], replacements.get(row[at], row[at]), *row[at + 1 :]] for row in self.rows
        ]
        return replace(self, rows=rows)

    def place(self, index: int, column: str | None = None) -> str:
        """The file, row number and column of the row at `index`, in words for a message."""
        number = self.row_numbers[index]
        if column is None:
            return _("{file}, row {row}").format(file=self.label, row=number)
        return _("{file}, row {row}, column “{column}”").format(
            file=self.label, row=number, column=column
        )


def notes_table(file: str, *notes: str) -> Table:
    """An empty table that carries notes, to tell the user of a part of a file that is not read."""
    return Table(file=file, columns=(), rows=(), row_numbers=(), notes=notes)


def notes_of(tables: Iterable[Table]) -> list[str]:
    """What the readers noted about these tables, in order and without repeats."""
    return list(dict.fromkeys(note for table in tables for note in table.notes))


def feature_table(
    file: str,
    layer: str,
    records: Sequence[Mapping[str, object]],
    geometries: "Sequence[Geometry | None]",
    crs: str | None = None,
    notes: tuple[str, ...] = (),
) -> Table:
    """Build a table from features' attributes, which need not all have the same keys.

    Raises InputError if it is too large.
    """
    keys = list(dict.fromkeys(key for record in records for key in record))
    check_table_size(file, rows=len(records), columns=len(keys))
    shapes = [None if shape is None or shape.is_empty else shape for shape in geometries]
    return Table(
        file=file,
        layer=clean(layer),
        columns=unique_names(clean(key) for key in keys),
        rows=[[cell_text(record.get(key)) for key in keys] for record in records],
        row_numbers=range(1, len(records) + 1),
        geometries=shapes if any(shape is not None for shape in shapes) else None,
        crs=crs,
        notes=notes,
    )


def add_feature_ids(records: Sequence[dict[str, Any]], ids: Sequence[object]) -> None:
    """Add each feature's own id to its record, unless the ids are an exporter's running count."""
    texts = [cell_text(value) for value in ids]
    numbers = [text.rpartition(".")[2].removeprefix("ID_").lstrip("0") or "0" for text in texts]
    counted = any(numbers == [str(n + first) for n in range(len(ids))] for first in (0, 1))
    typed = any(len(text) > 1 and text.startswith("0") for text in texts)
    if any(texts) and (typed or not (counted or _repeats_row_counter(records, texts))):
        for record, text in zip(records, texts, strict=True):
            record[FEATURE_ID] = text


def _repeats_row_counter(records: Sequence[Mapping[str, object]], ids: Sequence[str]) -> bool:
    counters = (key for key in records[0] if key.lower().rstrip("_1") in ROW_COUNTERS)
    return any([cell_text(record.get(key)) for record in records] == ids for key in counters)


def cell_text(value: object) -> str:
    """Turn a typed value, such as a float or a date, into the text that a person would type."""
    match value:
        case None | bytes():
            return ""
        case str():
            text = clean(value)
            return "" if text in NULL_MARKS else text
        case float():
            return "" if value != value else repr(value).removesuffix(".0")
        case dt.datetime():
            return value.isoformat(sep=" ").removesuffix(" 00:00:00")
        case dt.time():
            return cell_text(dt.datetime.combine(dt.date.min, value) - dt.datetime.min)
        case dt.timedelta():
            return _hours_minutes_seconds(value.total_seconds())
        case list():
            return "; ".join(map(cell_text, value))
        case _:
            return clean(str(value))


def _hours_minutes_seconds(seconds: float) -> str:
    """Format as HH:MM, with any seconds: a spreadsheet takes the latitude 36:17:29 for a time."""
    minutes, milliseconds = divmod(round(abs(seconds) * 1000), 60_000)
    text = f"{'-' * (seconds < 0)}{minutes // 60:02d}:{minutes % 60:02d}"
    if milliseconds:
        text += f":{milliseconds / 1000:06.3f}".rstrip("0").removesuffix(".")
    return text


def unique_names(names: Iterable[str]) -> tuple[str, ...]:
    """Make column names unique: an empty third one becomes "#3", a repeated one "name (2)"."""
    unique: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        base = candidate = name or f"#{position}"
        copy = 1
        while candidate in unique:
            copy += 1
            candidate = f"{base} ({copy})"
        unique[candidate] = None
    return tuple(unique)


def damaged_error(file: str, format_name: str) -> InputError:
    """The error to raise for a file that is broken in the format that it claims to have."""
    return InputError(
        _("{file} is not a readable {format} file. It may be damaged: save it again.").format(
            file=file, format=format_name
        )
    )


def unsupported_error(file: str) -> InputError:
    """The error to raise for a file that may be intact, but has a format that is not read."""
    return InputError(
        _(
            "{file} is not in a format that can be read. Save it, without a password, as CSV, "
            "xlsx, GeoJSON, GeoPackage, Shapefile or KML."
        ).format(file=file)
    )
