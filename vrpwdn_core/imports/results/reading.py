"""The measurements in one table of a laboratory, with all that is wrong or doubtful in it."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.results.columns import FindSite, companion_column
from vrpwdn_core.imports.results.values import is_result_in_words, parse_result, with_qualifier
from vrpwdn_core.model.names import fold, join_all, join_first_few, shorten, squeeze
from vrpwdn_core.model.parameter import Parameter, Value
from vrpwdn_core.model.reading import REPEAT_SAMPLE, Measurement
from vrpwdn_core.model.units import MINUTES_PER_DAY, show_date, show_number
from vrpwdn_core.tables.datetimes import has_clock, parse_datetime, time_zone_in
from vrpwdn_core.tables.headers.results import (
    RESULT_HEADERS,
    count_result_headers,
    holds_result,
    parameter_in,
    result_parameter,
    without_unit,
)
from vrpwdn_core.tables.matching import Matching
from vrpwdn_core.tables.units import unit_in
from vrpwdn_core.tables.values import infer_day_first, means_nothing, parse_clock

_REPEAT = re.compile(r"repeat|re[- ]?(sample|test)|(نمونه\S* )?(تکرار|مجدد)", re.I)
_SHORT_YEAR = re.compile(r"(\d\d?([-/. ])(\d\d?|[a-z]{3,})\2)(\d\d)(?!\d)(?!:)")
_DAY_FRACTION = re.compile(r"0?[.,]\d{3,}")  # a spreadsheet's time in a cell without a format


@dataclass(frozen=True, kw_only=True)
class LabContext:
    """What reading a laboratory's table needs to know of the workspace and the user's choices."""

    parameters: Sequence[Parameter]
    find_site: FindSite
    local_clock: Callable[[dt.datetime], dt.datetime]
    last_date: dt.date  # no sample can be from a later one
    day_first: bool | None = None  # for dates such as 03/04/2026; None: as the column proves


@dataclass
class LabTable:
    """The measurements of one table, what was not recognised, and its problems and warnings."""

    measurements: list[Measurement] = field(default_factory=list)
    unknown_sites: Counter[str] = field(default_factory=Counter)  # rows by the text that names them
    other_parameters: dict[str, str] = field(default_factory=dict)  # by name, the unit
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def missing_fields(matching: Matching, parameters: Sequence[Parameter]) -> list[str]:
    """The fields that still need a column: any of "site", "date", "parameter" and "value"."""
    columns = matching.columns
    missing = [name for name in ("site", "date") if name not in columns]
    if {"parameter", "value"} <= columns.keys() or any(one.id in columns for one in parameters):
        return missing
    has_values = any(
        squeeze(column) in RESULT_HEADERS["value"] for column in matching.table.columns
    )
    return [*missing, "parameter" if has_values and "parameter" not in columns else "value"]


def read_lab_table(matching: Matching, context: LabContext) -> LabTable:
    """Read the measurements, in each parameter's own unit. Bad rows are reported, not raised.

    The matching must have no `missing_fields`.
    """
    return _Reader(matching, context).read()


class _Reader:
    def __init__(self, matching: Matching, context: LabContext) -> None:
        self.matching, self.table, self.context = matching, matching.table, context
        self.found = LabTable(problems=list(self.table.problems))
        self.column_indexes = {column: index for index, column in enumerate(self.table.columns)}
        self.is_long = {"parameter", "value"} <= matching.columns.keys()
        self.units = {column: unit_in(column) for column in self.table.columns}
        self.no_result: Counter[str] = Counter()
        self.implausible: list[str] = []
        self.empty_rows: list[str] = []
        self.worded_columns: dict[str, None] = {}
        self.other_columns = matching.unused
        date_column = matching.columns["date"]
        times = _SampleTimes(
            chosen_day_first=context.day_first,
            proven_day_first=infer_day_first(set(self.table.cells(date_column))),
            zone=time_zone_in(date_column) or time_zone_in(matching.columns.get("time", "")),
            local_clock=context.local_clock,
            last_date=context.last_date,
        )
        by_id = {one.id: one for one in context.parameters}
        # By parameter, its columns of values, qualifiers and units.
        self.result_columns = {
            name: (
                column,
                *(
                    companion_column(matching, by_id[name], context.parameters, beside)
                    for beside in ("qualifier", "unit")
                ),
            )
            for name, column in matching.columns.items()
            if name in by_id and not self.is_long
        }
        values = (
            [matching.columns["value"]]
            if self.is_long
            else [c[0] for c in self.result_columns.values()]
        )
        self.value_columns = [column for column in values if column]
        # Only beside a "+" does a "-" say that nothing was found.
        self.signed = {column for column in self.value_columns if "+" in self.table.cells(column)}
        # Few cells differ, so each is worked out once.
        self.read_time = cache(times.read)
        self.site_id = cache(context.find_site)
        self.parameter_and_unit = cache(self._parameter_and_unit)
        self.value = cache(lambda text, name, unit: parse_result(text, by_id[name], unit))
        self.parameters = by_id

    def read(self) -> LabTable:
        columns, other_rows = self.matching.columns, []
        for index, row in enumerate(self.table.rows):
            site, date = self._cell(row, columns["site"]), self._cell(row, columns["date"])
            values = [self._cell(row, column) for column in self.value_columns]
            if index == 0 and not site and not any(map(str.isdigit, date)) and self._has_units(row):
                self.units |= {c: row[at] for c, at in self.column_indexes.items() if row[at]}
            elif not date and not any(values):
                other_rows.append(str(self.table.row_numbers[index]))
            elif not any(map(str.isdigit, date)) and count_result_headers(row):
                text = _(
                    "Another header begins here. Give each table a sheet or a file of its own."
                )
                self.found.problems.append(f"{self.table.place(index)}: {text}")
                break
            elif not site:
                self._add_problem(index, columns["site"], _("The site is missing."))
            elif site_id := self.site_id(site):
                self._read_row(index, row, site_id)
            else:
                self.found.unknown_sites[site] += 1
        self._add_warnings(other_rows)
        return self.found

    def _has_units(self, row: Sequence[str]) -> bool:
        return any(unit_in(f"({self._cell(row, column)})") for column in self.value_columns)

    def _cell(self, row: Sequence[str], column: str | None) -> str:
        return row[self.column_indexes[column]] if column else ""

    def _add_problem(self, index: int, column: str, problem: object) -> None:
        self.found.problems.append(f"{self.table.place(index, column)}: {problem}")

    def _read_row(self, index: int, row: Sequence[str], site_id: str) -> None:
        columns = self.matching.columns
        date_cell, time_cell = (self._cell(row, columns.get(name)) for name in ("date", "time"))
        try:
            column = columns["date"]
            date, time = self.read_time(date_cell, "")
            if not means_nothing(time_cell):
                column = columns["time"]
                date, time = self.read_time(date_cell, time_cell)
        except InputError as error:
            self._add_problem(index, column, error)
            return
        sample = self._sample_number(row)
        for name, column, text, unit in self._results(index, row):
            try:
                signed = "ND" if text == "-" and column in self.signed else text
                value: Value | None = self.value(signed, name, unit)
            except InputError as error:
                self._add_problem(index, column, error)
                continue
            if value is None:
                self.no_result[text] += 1
                continue
            if not self.parameters[name].plausible_range.allows(value.number):
                self.implausible.append(f"{self.table.place(index, column)}: {shorten(text)}")
            self.found.measurements.append(
                Measurement(
                    site=site_id,
                    date=date,
                    time=time,
                    parameter=name,
                    value=value,
                    written=shorten(text),
                    sample=sample,
                )
            )

    def _results(self, index: int, row: Sequence[str]) -> Iterator[tuple[str, str, str, str]]:
        """For each filled result, its parameter, column, text and unit."""
        sources, name_unit = self.result_columns, ""
        if self.is_long:
            columns = self.matching.columns
            name = self._cell(row, columns["parameter"])
            (parameter, name_unit), unit_column = self.parameter_and_unit(name), columns.get("unit")
            if not name and self._cell(row, columns["value"]):
                self._add_problem(index, columns["parameter"], _("The parameter is missing."))
            if not parameter:
                unit = self._cell(row, unit_column) or name_unit
                self.found.other_parameters.setdefault(without_unit(name) or name, unit)
                return
            sources = {parameter: (columns["value"], columns.get("qualifier"), unit_column)}
        for name, (column, qualifier_column, unit_column) in sources.items():
            assert column
            text = self._cell(row, column)
            if qualifier_column:
                text = with_qualifier(text, self._cell(row, qualifier_column))
            if self.is_long and not text:
                text = self._result_in_words(index, row)
            if text:
                unit = self._cell(row, unit_column) or name_unit or self.units[column]
                yield name, column, text, unit

    def _result_in_words(self, index: int, row: Sequence[str]) -> str:
        """The result from another column that says "present" or the like, for an empty value."""
        for column in self.other_columns:
            if is_result_in_words(text := self._cell(row, column)):
                self.worded_columns[column] = None
                return text
        self.empty_rows.append(str(self.table.row_numbers[index]))
        return ""

    def _sample_number(self, row: Sequence[str]) -> str:
        """The sample's number. A repeat without one is marked, or it would be a correction."""
        number = self._cell(row, self.matching.columns.get("sample"))
        others = (self._cell(row, column) for column in self.other_columns)
        return number or (REPEAT_SAMPLE if any(map(_REPEAT.match, others)) else "")

    def _parameter_and_unit(self, name: str) -> tuple[str, str]:
        """The id of the parameter that a cell names, if any, and the unit that it names."""
        parameter = result_parameter(name, self.context.parameters)
        return parameter.id if parameter else "", unit_in(name)

    def _add_warnings(self, other_rows: Sequence[str]) -> None:
        label, found = self.table.label, self.found
        text = _("{file}: where the result is empty, it is read from “{column}”.")
        found.warnings += [text.format(file=label, column=c) for c in self.worded_columns]
        if self.empty_rows:
            text = _("{file}: these rows name a parameter but no result: {rows}.")
            found.warnings.append(text.format(file=label, rows=join_first_few(self.empty_rows)))
        found.warnings += self.matching.unused_notes(
            c for cs in self.result_columns.values() for c in cs if c
        )
        if self.is_long and found.other_parameters:
            text = _("{file}: these are not among the parameters, and are skipped: {names}.")
            names = join_all(name or "–" for name in found.other_parameters)
            found.warnings.append(text.format(file=label, names=names))
        elif not self.is_long:
            found.other_parameters = {
                without_unit(column) or column: self.units[column]
                for column in self.matching.unused
                if unit_in(f"({self.units[column]})") and holds_result(column)
                if not parameter_in(column, self.context.parameters)
            }
        if other_rows:
            text = _("{file}: these rows hold no date and no result: {rows}.")
            found.warnings.append(text.format(file=label, rows=join_first_few(other_rows)))
        if self.no_result:
            text = _("{file}: cells that give no result ({count}) are skipped: {cells}.")
            count, cells = show_number(self.no_result.total()), join_first_few(self.no_result)
            found.warnings.append(text.format(file=label, count=count, cells=cells))
        found.warnings += [
            _("Unlikely, so check it: {value}").format(value=v) for v in self.implausible
        ]


@dataclass(frozen=True, kw_only=True)
class _SampleTimes:
    """Reads the dates and times of one table, given what is known about how it writes them."""

    chosen_day_first: bool | None  # the user's choice for dates such as 03/04/2026
    proven_day_first: bool | None  # what the column's other dates show
    zone: dt.tzinfo | None  # that a header names
    local_clock: Callable[[dt.datetime], dt.datetime]  # converts to the workspace's time zone
    last_date: dt.date  # no sample can be from a later one

    def read(self, date_cell: str, time_cell: str) -> tuple[dt.date, int | None]:
        """The local date, and the minutes after midnight or None if there is no time.

        Raises InputError for a cell that is unreadable or unclear, or a date after `last_date`.
        """
        moment = self._parse_date_cell(date_cell)
        if time_cell:
            hours, minutes = divmod(min(_parse_time_cell(time_cell), MINUTES_PER_DAY - 1), 60)
            moment = moment.replace(hour=hours, minute=minutes, second=0)
        # Programs write a date without a time as its midnight.
        is_timed = bool(time_cell) or moment.time() != dt.time()
        moment = self.local_clock(moment) if is_timed else moment
        if moment.date() > self.last_date:
            raise InputError(_("{date} is still to come.").format(date=show_date(moment.date())))
        return moment.date(), 60 * moment.hour + moment.minute if is_timed else None

    def _parse_date_cell(self, text: str) -> dt.datetime:
        message = _("“{value}” may have the day or the month first. Say which (--dates).")
        order_error, day_first = (
            InputError(message.format(value=shorten(text))),
            self.chosen_day_first,
        )
        if short := _SHORT_YEAR.match(folded := fold(text)):
            # In digits alone it could also begin with the year, of either calendar.
            if short[3].isdecimal() and day_first is None:
                raise order_error
            text = f"{short[1]}20{folded[short.start(4) :]}"
        day_first = self.proven_day_first if day_first is None else day_first
        try:
            return parse_datetime(text, day_first=day_first, zone=self.zone)
        except InputError:
            parse_datetime(text, day_first=True)  # raises too, unless only the order is in doubt
            raise order_error from None


def _parse_time_cell(text: str) -> int:
    """Minutes after midnight, also from a fraction of a day or a time behind a made-up date."""
    if _DAY_FRACTION.fullmatch(text):
        return round(float(text.replace(",", ".")) * MINUTES_PER_DAY)
    dated = re.fullmatch(r"\d{4}-\d\d-\d\d[ T](.+)", text) if has_clock(text) else None
    return parse_clock(dated[1] if dated else text)
