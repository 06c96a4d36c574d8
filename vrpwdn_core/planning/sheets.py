"""A plan's route sheets, drawn on the streets that it was made on."""

from collections.abc import Sequence

from vrpwdn_core.model.plan import Plan, Route
from vrpwdn_core.planning.workspace import PREFERENCES, Workspace


def sheets_pdf(workspace: Workspace, plan: Plan, routes: Sequence[Route]) -> bytes:
    from vrpwdn_core.export.sheet import route_sheets

    lines = workspace.streets(plan.streets).lines
    return route_sheets(plan, routes, lines, navigation=workspace.get(PREFERENCES).navigation)
