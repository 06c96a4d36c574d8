"""Readings that a person enters: from a sheet, or to correct one that is stored."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from vrpwdn_core.i18n import _
from vrpwdn_core.imports.results.values import parse_result
from vrpwdn_core.model.names import clean, shorten
from vrpwdn_core.model.plan import Plan, Route, Status
from vrpwdn_core.model.reading import Channel, Reading
from vrpwdn_core.model.record import unconfirmed_stops
from vrpwdn_core.planning.record.confirming import add_sheet_confirmation
from vrpwdn_core.planning.record.day_record import recording
from vrpwdn_core.planning.record.objections import Doubt, Objection, doubts_about_value, overrule
from vrpwdn_core.planning.record.visit_report import VisitReport
from vrpwdn_core.planning.record.visits import add_reports
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store import readings
from vrpwdn_core.store.database import Connection, expect_unchanged

SheetReadings = dict[tuple[str, str], Reading]  # by stop id and parameter


@dataclass(frozen=True, kw_only=True)
class TypedSheet:
    """What a planner has copied from a paper sheet."""

    cells: Mapping[tuple[str, str], str]  # by stop id and parameter, the text; empty withdraws
    key_stops: Mapping[str, Status] = field(default_factory=dict)  # by id, those that changed
    confirms: str = ""  # the id of the technician whose other stops are done too


def _sheet_readings(connection: Connection, plan: Plan) -> SheetReadings:
    found = (reading for stop in plan.samples for reading in readings.of_stop(connection, stop.id))
    return {(reading.stop, reading.parameter): reading for reading in found}


def sheet_readings(workspace: Workspace, plan: Plan) -> SheetReadings:
    """The current readings that were entered for the plan's visits, by stop id and parameter."""
    with workspace.database.reading() as connection:
        return _sheet_readings(connection, plan)


def save_sheet(
    workspace: Workspace,
    plan: Plan,
    typed: TypedSheet,
    seen: SheetReadings,
    author: str,
    accepted: Collection[Doubt] = (),
) -> int:
    """Store what was typed from a sheet, and return how many readings that changed.

    Only cells that differ from `seen` count. A visit that gets a value is confirmed as done.

    Raises as `record_visit` does, with every cell that is unfit or unlikely. Raises ConflictError
    if somebody else has changed one of these cells. Then nothing is stored.
    """
    parameters = workspace.parameters()
    cells = defaultdict[str, dict[str, str]](dict)
    with recording(workspace, plan.id) as day:
        stored, first_id = _sheet_readings(day.connection, plan), readings.next_id(day.connection)
        for (stop_id, name), text in typed.cells.items():
            old = seen.get((stop_id, name))
            if text.strip() != (old.written if old else ""):
                expect_unchanged(stored.get((stop_id, name)), old)
                cells[stop_id][name] = text
        reports = [
            VisitReport(stop=stop_id, revision=plan.id, status=typed.key_stops[stop_id])
            for stop_id in typed.key_stops
        ]
        reports += [VisitReport(stop=stop_id, readings=own) for stop_id, own in cells.items()]
        objections = add_reports(day, reports, author, parameters)
        if typed.confirms:
            objections += _doubts_about_empty_boxes(day.plan.route_of(typed.confirms), typed)
            objections += add_sheet_confirmation(day, plan, typed.confirms, author)
        overrule(objections, accepted)
        return readings.next_id(day.connection) - first_id


def _doubts_about_empty_boxes(route: Route | None, typed: TypedSheet) -> list[Objection]:
    """Whoever ticks some key stops may mean, by leaving another empty, that it was not made."""
    ticked_some = route and Status.DONE in typed.key_stops.values()
    text = _("“{task}” is not ticked for {wells}. Confirming the sheet records it as done.")
    return [
        Objection(Doubt.KEY_IN_DOUBT, text.format(task=s.action.label, wells=_(", ").join(s.wells)))
        for s in (unconfirmed_stops(route) if route and ticked_some else ())
        if s.wells
    ]


def correct_reading(
    workspace: Workspace, seen: Reading, text: str, author: str, accepted: Collection[Doubt] = ()
) -> None:
    """Give a reading another value, or with empty text withdraw it. The old one stays on record.

    Raises InputError for text that is no result, ObjectionError for an unlikely value that is not
    `accepted`, and ConflictError if the reading was corrected meanwhile.
    """
    parameter = workspace.parameters()[seen.parameter]
    value, now = parse_result(text, parameter), workspace.now()
    if value == seen.value:
        return
    overrule(doubts_about_value(seen.site, parameter, value), accepted)
    correction = replace(
        seen,
        id=0,
        corrects=seen.id,
        value=value,
        written=shorten(clean(text)),
        channel=Channel.TYPED,
        batch="",
        author=author,
        entered=now,
        said=None,
    )
    with workspace.database.writing() as connection:
        expect_unchanged(readings.is_current(connection, seen), True)
        readings.append(connection, [correction])
