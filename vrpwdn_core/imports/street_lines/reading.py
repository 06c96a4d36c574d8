"""A utility's own layer of street centre lines."""

from collections.abc import Sequence
from dataclasses import dataclass

import shapely

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import join_first_few
from vrpwdn_core.tables.shapes import LINES, layer_notes, parts_of, to_wgs84
from vrpwdn_core.tables.table import Table


@dataclass(frozen=True, eq=False)
class LineLayer:
    """Street centre lines with their attributes as text, from which a network can be built."""

    geometries: list[shapely.LineString]  # longitude first, in WGS84 and as they were drawn
    values: dict[str, list[str]]  # by column, one for each line
    notes: list[str]  # on what was guessed or left unread


def read_line_layer(tables: Sequence[Table], *, crs: str | None = None) -> LineLayer:
    """Join the lines of all tables into one layer in WGS84.

    Each part of a multi-part feature becomes a line with the feature's values. `crs` is the user's
    coordinate system, for layers that declare none that fits. Raises InputError if there is no
    line, a row is malformed, or the coordinates cannot be converted.
    """
    geometries: list[shapely.LineString] = []
    values: dict[str, list[str]] = {}
    for table in tables:
        found = [
            (line, row)
            for shape, row in zip(table.geometries or (), table.rows, strict=False)
            for line in parts_of(shape, LINES)
        ]
        if not found:
            continue
        if table.problems:
            raise InputError(_("The streets cannot be imported:"), table.problems)
        for index, column in enumerate(table.columns):
            values.setdefault(column, [""] * len(geometries)).extend(
                row[index] for _line, row in found
            )
        geometries += to_wgs84(table, [line for line, _row in found], crs)
        for cells in values.values():
            cells += [""] * (len(geometries) - len(cells))
    if not geometries:
        raise InputError(
            _("No lines were found in {files}. Streets need a layer of centre lines.").format(
                files=join_first_few(table.label for table in tables)
            )
        )
    return LineLayer(geometries, values, layer_notes(tables, LINES))
