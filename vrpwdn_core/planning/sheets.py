"""The files made from a plan. Their libraries load only when one is asked for."""

import io
import zipfile
from collections.abc import Sequence

from vrpwdn_core.export.names import sheet_name
from vrpwdn_core.model.plan import Plan, Route
from vrpwdn_core.planning.workspace import PREFERENCES, Workspace


def sheets_pdf(workspace: Workspace, plan: Plan, routes: Sequence[Route]) -> bytes:
    """Drawn on the streets that the plan was made on."""
    from vrpwdn_core.export.sheet import route_sheets

    lines = workspace.streets(plan.streets).lines
    return route_sheets(plan, routes, lines, navigation=workspace.get(PREFERENCES).navigation)


def plan_file(workspace: Workspace, plan: Plan, ending: str) -> bytes:
    """`ending` is xlsx, gpx, geojson, or zip for the sheets one by one."""
    from vrpwdn_core.export.geojson import plan_geojson
    from vrpwdn_core.export.gpx import plan_gpx
    from vrpwdn_core.export.spreadsheet import plan_xlsx

    if ending != "zip":
        return {"xlsx": plan_xlsx, "gpx": plan_gpx, "geojson": plan_geojson}[ending](plan)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for route in plan.working_routes:
            archive.writestr(sheet_name(plan, route), sheets_pdf(workspace, plan, [route]))
    return packed.getvalue()
