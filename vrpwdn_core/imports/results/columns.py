"""Which column of a laboratory's table holds the site, the date and each result."""

from collections.abc import Callable, Sequence

from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import join_all, squeeze
from vrpwdn_core.model.parameter import Parameter
from vrpwdn_core.tables.datetimes import has_clock, parse_datetime
from vrpwdn_core.tables.headers.results import (
    RESULT_HEADERS,
    holds_result,
    is_plainly_named,
    parameter_in,
    result_parameter,
    without_unit,
)
from vrpwdn_core.tables.headers.words import header_words, words
from vrpwdn_core.tables.matching import ColumnChoices, Headers, Matching
from vrpwdn_core.tables.table import Table
from vrpwdn_core.tables.values import mostly_parses, parse_clock

FindSite = Callable[[str], str | None]  # from a cell to the register's id

_SAMPLING = words("sample, sampled, sampling, collected, collection, taken, نمونه, برداری")
_AFTERWARDS = words(
    "received, receipt, analysis, analysed, analyzed, report, reported, tested, "
    "دریافت, تحویل, ازمایش, ازمون, گزارش"
)
_RESULT = words("result, results, value, نتیجه, مقدار")
_SIGNS = {"<", ">", "<=", ">=", "≤", "≥", "="}


def result_fields(parameters: Sequence[Parameter]) -> Headers:
    """The usual headers of each field of a table of results, and of each parameter by its id."""
    return RESULT_HEADERS | {one.id: (squeeze(one.label),) for one in parameters}


def match_result_columns(
    table: Table,
    parameters: Sequence[Parameter],
    find_site: FindSite,
    chosen: ColumnChoices | None = None,
) -> Matching:
    """Find the columns of the site, the date and time, the sample number and the results.

    A long table gets the fields "parameter" and "value". A wide one gets a field for each
    parameter's id. `find_site` turns a cell into a site's id, and `chosen` is the user's choice.
    """
    matching = Matching(table, chosen or {})
    _match_site(matching, find_site)
    _match_date_and_time(matching)
    matching.match_usual_headers({"sample": RESULT_HEADERS["sample"]})
    if not any(one.id in matching.columns for one in parameters):
        _match_row_per_result(matching, parameters)
    if "parameter" not in matching.columns:
        for parameter in parameters:
            _match_parameter(matching, parameter, parameters)
        _match_by_title(matching, parameters)
    return matching


def _match_site(matching: Matching, find_site: FindSite) -> None:
    """Match the site column: by its header if possible, and else by the known sites in it."""
    if not matching.lacks("site"):
        return
    usual = RESULT_HEADERS["site"]
    known = {
        column: sum(bool(find_site(cell)) for cell in cells) / len(cells)
        for column in matching.unused
        if (cells := matching.table.samples[column])
    }
    named = sorted((c for c in known if squeeze(c) in usual), key=lambda c: usual.index(squeeze(c)))
    best = max(named, key=known.__getitem__, default=None)
    likeliest = max(known, key=known.__getitem__, default=None)
    # A running sample number can look like the ids of numbered sites.
    is_counter = likeliest and all(map(str.isdecimal, matching.table.samples[likeliest]))
    if best and (known[best] or is_counter or not any(known.values())):
        matching.columns["site"] = best
    elif likeliest and known[likeliest]:
        matching.record_guess("site", likeliest)


def _match_date_and_time(matching: Matching) -> None:
    """Match when the sample was taken, rather than when the laboratory received or tested it."""
    samples = matching.table.samples

    def holds_dates(column: str) -> bool:
        return mostly_parses(lambda c: parse_datetime(c, day_first=True), samples[column])

    def holds_clocks(column: str) -> bool:
        cells = samples[column]
        is_read = any(map(has_clock, cells)) and mostly_parses(parse_clock, cells)
        return is_read and not header_words(column) & _AFTERWARDS

    matching.match_usual_headers({"date": RESULT_HEADERS["date"]})
    matching.guess(
        "date",
        lambda column: bool(header_words(column) & _SAMPLING) and holds_dates(column),
        lambda column: not header_words(column) & _AFTERWARDS and holds_dates(column),
        holds_dates,
    )
    matching.match_usual_headers({"time": RESULT_HEADERS["time"]})
    matching.guess("time", holds_clocks)


def _match_row_per_result(matching: Matching, parameters: Sequence[Parameter]) -> None:
    def names_parameters(column: str) -> bool:
        return any(parameter_in(cell, parameters) for cell in set(matching.table.samples[column]))

    has_columns = any(parameter_in(column, parameters) for column in matching.free)
    matching.match_usual_headers(
        {"parameter": RESULT_HEADERS["parameter"]},
        lambda _name, column: not has_columns or names_parameters(column),
    )
    if not has_columns:
        matching.guess("parameter", names_parameters)
    if "parameter" not in matching.columns:
        return
    headers = {name: RESULT_HEADERS[name] for name in ("value", "qualifier", "unit")}
    matching.match_usual_headers(headers)
    matching.guess("unit", lambda column: bool(header_words(column) & words("unit, units, واحد")))
    matching.guess("qualifier", lambda column: holds_signs(matching.table, column))
    matching.guess(
        "value", lambda column: bool(header_words(column) & _RESULT) and holds_result(column)
    )


def _match_parameter(
    matching: Matching, parameter: Parameter, parameters: Sequence[Parameter]
) -> None:
    fitting = _columns_for(matching, parameter, parameters)
    if len(fitting) != 1:
        return
    if parameter.is_built_in and not is_plainly_named(fitting[0]):
        matching.record_guess(parameter.id, fitting[0])
    else:
        matching.columns[parameter.id] = fitting[0]


def _columns_for(
    matching: Matching, parameter: Parameter, parameters: Sequence[Parameter]
) -> list[str]:
    """The free columns that fit an unmatched parameter best."""
    if not matching.lacks(parameter.id):
        return []
    table = matching.table
    fitting = [
        column
        for column in matching.free
        if result_parameter(column, parameters) is parameter and not holds_signs(table, column)
    ]
    filled = [column for column in fitting if table.samples[column]]
    return list(filter(is_plainly_named, filled)) or filled or fitting[:1]


def ambiguous_column_problems(matching: Matching, parameters: Sequence[Parameter]) -> list[str]:
    """A sentence for each parameter that several columns fit equally well, asking for a choice."""
    if "parameter" in matching.columns:
        return []
    text = _("{file}: several columns may hold {parameter}: {columns}. Choose one (--column).")
    return [
        text.format(file=matching.table.label, parameter=one.label, columns=join_all(columns))
        for one in parameters
        if len(columns := _columns_for(matching, one, parameters)) > 1
    ]


def _match_by_title(matching: Matching, parameters: Sequence[Parameter]) -> None:
    """Match a column called just "Result" to the parameter that its sheet is named after."""
    parameter = result_parameter(matching.table.layer, parameters)
    values = [c for c in matching.unused if squeeze(without_unit(c)) in RESULT_HEADERS["value"]]
    if parameter and values and matching.lacks(parameter.id):
        matching.record_guess(parameter.id, values[0])
        matching.match_usual_headers({"unit": RESULT_HEADERS["unit"]})


def holds_signs(table: Table, column: str) -> bool:
    """Whether the column's sampled cells are all signs such as < and >."""
    return bool(table.samples[column]) and set(table.samples[column]) <= _SIGNS


def companion_column(
    matching: Matching, parameter: Parameter, parameters: Sequence[Parameter], field: str
) -> str | None:
    """In a wide table, the column with a parameter's `field`, "qualifier" or "unit", or None."""
    table = matching.table
    if field in matching.columns:  # one for all parameters
        return matching.columns[field]
    before = table.columns.index(matching.columns[parameter.id]) - 1
    for column in matching.unused:
        owner = parameter_in(column, parameters)
        if owner is parameter and header_words(column) & set(RESULT_HEADERS[field]):
            return column
        is_theirs = owner is parameter or (not owner and table.columns.index(column) == before)
        if field == "qualifier" and is_theirs and holds_signs(table, column):
            return column
    return None
