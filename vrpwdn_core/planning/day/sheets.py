"""The files made from a plan. Each is logged, so that the plan is kept as it was handed out.

Their libraries load only when one is asked for.
"""

import io
import zipfile
from collections.abc import Sequence

from vrpwdn_core.export.text import sheet_file_name
from vrpwdn_core.model.plan import Plan, Route
from vrpwdn_core.model.record import Blank, Handout, HandoutKind
from vrpwdn_core.planning.phones.links import hand_out_links
from vrpwdn_core.planning.results.repeats import repeats_in
from vrpwdn_core.planning.saved_plans import revisions
from vrpwdn_core.planning.saved_plans.out_of_date import out_of_date_reasons
from vrpwdn_core.planning.workspace import PREFERENCES, Workspace


def sheets_pdf(workspace: Workspace, plan: Plan, routes: Sequence[Route], author: str) -> bytes:
    """Log a print, and return one PDF with the sheets of these routes.

    Raises InputError if the plan was edited since the caller read it.
    """
    plan, handout = _log_print(workspace, plan, routes, author)
    return _draw(workspace, plan, _printed_routes(plan, handout), handout)


def sheet_files(
    workspace: Workspace, plan: Plan, routes: Sequence[Route], author: str
) -> dict[str, bytes]:
    """Like `sheets_pdf`, with a PDF for each route, by file name."""
    if not routes:
        return {}
    plan, handout = _log_print(workspace, plan, routes, author)
    return {
        sheet_file_name(plan, route): _draw(workspace, plan, [route], handout)
        for route in _printed_routes(plan, handout)
    }


def reprint(workspace: Workspace, plan: Plan, handout: Handout) -> bytes:
    """The PDF of an earlier print, with its time and the statuses that it showed. Logs nothing."""
    plan = revisions.as_handed_out(workspace, plan, handout)
    return _draw(workspace, plan, _printed_routes(plan, handout), handout)


def plan_file(workspace: Workspace, plan: Plan, ending: str, author: str) -> bytes:
    """Log an export, and return the plan as "xlsx", "gpx", "geojson", or a "zip" of its sheets.

    Raises InputError if the plan was edited since the caller read it.
    """
    from vrpwdn_core.export.geojson import plan_geojson
    from vrpwdn_core.export.gpx import plan_gpx
    from vrpwdn_core.export.spreadsheet import plan_xlsx

    if ending != "zip":
        handout = Handout(kind=HandoutKind.EXPORTED, time=workspace.now(), author=author)
        plan = revisions.log_handout(workspace, plan, handout)
        return {"xlsx": plan_xlsx, "gpx": plan_gpx, "geojson": plan_geojson}[ending](plan)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in sheet_files(workspace, plan, plan.sheets, author).items():
            archive.writestr(name, content)
    return packed.getvalue()


def _log_print(
    workspace: Workspace, plan: Plan, routes: Sequence[Route], author: str
) -> tuple[Plan, Handout]:
    is_replaced = bool(workspace.replacement_of(plan.id))
    technicians = tuple(route.technician.id for route in routes)
    parameters = workspace.sheet_parameters()
    repeats = repeats_in(workspace, plan.date, plan.site_ids)
    handout = Handout(
        kind=HandoutKind.PRINTED,
        time=workspace.now(),
        author=author,
        technicians=technicians,
        outdated=is_replaced or bool(out_of_date_reasons(workspace, plan)),
        blanks=tuple(
            Blank(parameter=p.id, unit="" if p.is_bacteria else p.unit) for p in parameters
        ),
        repeats={repeat.site: repeat.parameters for repeat in repeats},
        links=hand_out_links(workspace, plan, technicians),
    )
    return revisions.log_handout(workspace, plan, handout), handout


def _printed_routes(plan: Plan, handout: Handout) -> list[Route]:
    return [route for route in plan.all_routes if route.technician.id in handout.technicians]


def _draw(workspace: Workspace, plan: Plan, routes: Sequence[Route], handout: Handout) -> bytes:
    """On the streets that the plan was made on."""
    from vrpwdn_core.export.sheet import route_sheets

    lines, navigation = workspace.streets(plan.streets).lines, workspace.get(PREFERENCES).navigation
    return route_sheets(plan, routes, lines, navigation=navigation, handout=handout)
