"""Tables as xlsx workbooks."""

import datetime as dt
import io
import math
import re
from collections.abc import Mapping, Sequence
from numbers import Real

import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from vrpwdn_core.export.report import Share
from vrpwdn_core.export.text import (
    cautions,
    clean_line,
    join_with_commas,
    outcome_label,
    plan_title,
    street_credit,
)
from vrpwdn_core.i18n import _, is_persian
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.explain import flag_text, left_out_text, spread_text
from vrpwdn_core.model.plan import Plan, Route, Status
from vrpwdn_core.model.units import show_clock, show_date, show_later_day

_NARROWEST, _WIDEST = 9, 60
_LONGEST_SHEET_NAME = 31
_FORMATS: dict[str, dict[str, object]] = {
    "header": {"bold": True, "bg_color": "#E8E8E8", "bottom": 1},
    "text": {"num_format": "@"},  # so that it stays text when somebody edits the cell
    "long": {"num_format": "@", "text_wrap": True},
    "date": {"num_format": "yyyy-mm-dd"},
    "time": {"num_format": "[hh]:mm"},
    "number": {},
    "share": {"num_format": "0.00%"},
}


def workbook(sheets: Mapping[str, Sequence[Sequence[object]]]) -> bytes:
    """An xlsx file with a sheet for each named table, whose first row is its header.

    Text is never read as a formula, link or number. None is an empty cell, a `timedelta` shows as
    hh:mm, and a date is Solar Hijri in Persian.
    """
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        formats = {key: book.add_format({"valign": "top", **f}) for key, f in _FORMATS.items()}
        for name, rows in sheets.items():
            taken = {sheet.name.lower() for sheet in book.worksheets()}
            _fill(book.add_worksheet(_sheet_title(name, taken)), rows, formats)
    return file.getvalue()


def _sheet_title(name: str, taken: set[str]) -> str | None:
    """What Excel allows of the name. None has the sheet numbered instead."""
    title = clean_line(re.sub(r"[\[\]:*?/\\]", " ", name))[:_LONGEST_SHEET_NAME].strip("' ")
    return title if title and title.lower() not in taken else None


def _fill(
    sheet: Worksheet, rows: Sequence[Sequence[object]], formats: Mapping[str, Format]
) -> None:
    widths: dict[int, int] = {}
    for row, values in enumerate(rows):
        for column, value in enumerate(values):
            if isinstance(value, dt.date) and is_persian():
                value = show_date(value)
            if (
                value is None
                or value == ""
                or (isinstance(value, Real) and not math.isfinite(value))
            ):
                continue
            text = str(value)
            if isinstance(value, dt.date | dt.timedelta):
                kind = "date" if isinstance(value, dt.date) else "time"
                sheet.write_datetime(row, column, value, formats[kind])
            elif isinstance(value, Real):
                kind = "share" if isinstance(value, Share) else "number"
                sheet.write_number(row, column, float(value), formats[kind])
            else:
                is_long = len(text) > _WIDEST or "\n" in text
                kind = "header" if row == 0 else "long" if is_long else "text"
                _write_text(sheet, row, column, text, formats[kind])
            widths[column] = max(widths.get(column, _NARROWEST), len(text) + (2 if row else 4))
    for column, width in widths.items():
        sheet.set_column(column, column, min(width, _WIDEST))
    if is_persian():
        sheet.right_to_left()
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _write_text(sheet: Worksheet, row: int, column: int, text: str, style: Format) -> None:
    text = "\n".join(map(clean_line, text.splitlines()))
    # XlsxWriter takes a string of this shape for ready-made XML, and would not escape it.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def plan_xlsx(plan: Plan) -> bytes:
    """A workbook in the current language, with sheets for totals, stops and left-out sites."""
    return workbook(
        {_("Totals"): _totals(plan), _("Stops"): _stops(plan), _("Left out"): _left_out(plan)}
    )


def _time(minutes: float) -> dt.timedelta | str:
    """A cell for minutes since the plan's midnight.

    On a later day it is text, since a spreadsheet's time cannot say which day it is on.
    """
    if show_later_day(minutes):
        return show_clock(minutes)
    return dt.timedelta(minutes=math.floor(minutes + 0.5))


def _totals(plan: Plan) -> list[Sequence[object]]:
    def sums(routes: Sequence[Route]) -> list[float]:
        return [
            sum(len(route.samples) for route in routes),
            round(sum(route.minutes for route in routes), 1),
            round(sum(route.travel_minutes for route in routes), 1),
            round(sum(route.km for route in routes), 1),
        ]

    def done(routes: Sequence[Route]) -> list[int]:
        assumed = [s.assumed for route in routes for s in route.samples if s.status is Status.DONE]
        return [assumed.count(False), assumed.count(True)]

    header = [_("Technician"), _("Date"), _("Revision"), _("Leaves"), _("Back"), _("Samples")]
    header += [_("Total (min)"), _("Driving (min)"), _("Distance (km)"), _("Samples at the lab by")]
    header += [_("Back by, on nine days in ten"), _("Taken"), _("Only assumed")]
    rows: list[Sequence[object]] = [header]
    for route in plan.routes:
        ends = (route.stops[0].leave, route.stops[-1].arrive) if route.stops else (None, None)
        leaves, back, *limits = (
            None if time is None else _time(time)
            for time in (*ends, plan.sample_deadline(route), route.home_by)
        )
        name = show_name(route.technician.name)
        rows.append(
            [name, plan.date, route.revision, leaves, back, *sums([route]), *limits, *done([route])]
        )
    rows.append(
        [
            _("All technicians"),
            plan.date,
            plan.revision,
            None,
            None,
            *sums(plan.routes),
            None,
            None,
            *done(plan.routes),
        ]
    )
    has_spread = any(route.home_by is not None for route in plan.routes)
    spread = spread_text(is_learned=plan.learned_spread) if has_spread else ""
    return rows + [
        [line] for line in (spread, *cautions(plan), plan_title(plan), street_credit(plan)) if line
    ]


def _stops(plan: Plan) -> list[Sequence[object]]:
    header = [_("Technician"), _("Stop"), _("Task"), _("Id"), _("Name"), _("Kind"), _("Arrive")]
    header += [_("Wait (min)"), _("Leave"), _("Driving (min)"), _("Distance (km)"), _("Keys")]
    header += [_("Address"), _("Latitude"), _("Longitude"), _("Status"), _("Notes"), _("Warnings")]
    header += [_("Finished at")]
    rows: list[Sequence[object]] = [header]
    for route in plan.routes:
        for number, stop in route.numbered_stops():
            site = plan.sites[stop.site]
            rows.append(
                [
                    *(show_name(route.technician.name), number, stop.action.label),
                    *(site.id, site.name, site.kind_label),
                    *(_time(stop.arrive), round(stop.wait, 1), _time(stop.leave)),
                    *(round(stop.drive_minutes, 1), round(stop.metres / 1000, 2)),
                    *(
                        join_with_commas(stop.wells),
                        site.address,
                        round(site.lat, 6),
                        round(site.lon, 6),
                    ),
                    outcome_label(stop),
                    join_with_commas((site.notes, stop.note)),
                    join_with_commas(map(flag_text, stop.flags)),
                    None if stop.finished is None else _time(stop.finished),
                ]
            )
    return rows


def _left_out(plan: Plan) -> list[Sequence[object]]:
    rows: list[Sequence[object]] = [[_("Id"), _("Name"), _("Kind"), _("Reason")]]
    for left_out in plan.left_out:
        site = plan.sites[left_out.site]
        rows.append([site.id, site.name, site.kind_label, left_out_text(plan, left_out)])
    return rows
