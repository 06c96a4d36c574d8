"""A sheet or layer of any format, as text cells with optional geometry."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import clock
from vrpwdn_core.sites.limits import check_table_size
from vrpwdn_core.sites.values import clean, shorten

if TYPE_CHECKING:
    from shapely import Geometry

FEATURE_ID = "feature id"  # the column for an id that a feature carries outside its attributes
_LISTED = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    file: str
    layer: str = ""  # the sheet, layer or folder
    columns: tuple[str, ...]
    rows: Sequence[Sequence[str]]
    row_numbers: Sequence[int]  # as a spreadsheet shows them; features count from 1
    geometries: "Sequence[Geometry | None] | None" = None
    crs: str | None = None  # as the file declares it
    upload: str = ""  # the file or archive that the user gave
    problems: tuple[str, ...] = ()  # rows that could not be split into their columns
    notes: tuple[str, ...] = ()  # what the reader had to infer

    @property
    def label(self) -> str:
        return f"{self.file} [{self.layer}]" if self.layer else self.file

    def cells(self, column: str) -> list[str]:
        index = self.columns.index(column)
        return [row[index] for row in self.rows]

    def place(self, index: int, column: str | None = None) -> str:
        """Where a row or a cell is, in words."""
        number = self.row_numbers[index]
        if column is None:
            return _("{file}, row {row}").format(file=self.label, row=number)
        return _("{file}, row {row}, column “{column}”").format(
            file=self.label, row=number, column=column
        )


def feature_table(
    file: str,
    layer: str,
    records: Sequence[Mapping[str, object]],
    geometries: "Sequence[Geometry | None]",
    crs: str | None = None,
    notes: tuple[str, ...] = (),
) -> Table:
    """A table of features whose attributes need not all have the same keys."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    check_table_size(file, rows=len(records), columns=len(keys))
    drawn = [None if shape is None or shape.is_empty else shape for shape in geometries]
    return Table(
        file=file,
        layer=clean(layer),
        columns=unique_names(clean(key) for key in keys),
        rows=[[cell_text(record.get(key)) for key in keys] for record in records],
        row_numbers=range(1, len(records) + 1),
        geometries=drawn if any(shape is not None for shape in drawn) else None,
        crs=crs,
        notes=notes,
    )


def add_feature_ids(records: Sequence[dict[str, Any]], ids: Sequence[object]) -> None:
    """Keep the features' own ids, unless they are the running count that exporters make up."""
    texts = [cell_text(value) for value in ids]
    numbers = [text.rpartition(".")[2].removeprefix("ID_").lstrip("0") or "0" for text in texts]
    counted = any(numbers == [str(n + first) for n in range(len(ids))] for first in (0, 1))
    typed = any(len(text) > 1 and text.startswith("0") for text in texts)
    if any(texts) and (typed or not counted):
        for record, text in zip(records, texts, strict=True):
            record[FEATURE_ID] = text


def cell_text(value: object) -> str:
    """A typed value as a person would have written it."""
    match value:
        case None | bytes():
            return ""
        case str():
            return clean(value)
        case float():
            return "" if value != value else repr(value).removesuffix(".0")
        case dt.datetime():
            return value.isoformat(sep=" ").removesuffix(" 00:00:00")
        case dt.time():
            return clock(value.hour * 60 + value.minute + value.second / 60)
        case dt.timedelta():
            return clock(value.total_seconds() / 60)
        case list():
            return "; ".join(map(cell_text, value))
        case _:
            return clean(str(value))


def unique_names(names: Iterable[str]) -> tuple[str, ...]:
    unique: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        base = candidate = name or f"#{position}"
        copy = 1
        while candidate in unique:
            copy += 1
            candidate = f"{base} ({copy})"
        unique[candidate] = None
    return tuple(unique)


def some_of(names: Iterable[str]) -> str:
    """The first few names, for a message."""
    listed = list(names)
    return ", ".join(map(shorten, listed[:_LISTED])) + (", …" if len(listed) > _LISTED else "")


def damaged(file: str, format_name: str) -> InputError:
    return InputError(
        _("{file} is not a readable {format} file. It may be damaged: save it again.").format(
            file=file, format=format_name
        )
    )
