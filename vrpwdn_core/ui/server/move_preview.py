"""What a move would cost, for the stop that a planner is dragging.

The page asks here and not through Streamlit, whose run of the whole page would take too long.
"""

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from vrpwdn_core.errors import VrpwdnError
from vrpwdn_core.i18n import LANGUAGES, _, use_language
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.explain import broken_rule_text, time_change_text
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import with_direction_mark
from vrpwdn_core.planning.fingerprints import plan_fingerprint
from vrpwdn_core.planning.hand_edits.editing import MoveEffect, effect_of_move
from vrpwdn_core.planning.hand_edits.plan_editor import PlanEditor, expect_editable
from vrpwdn_core.store.database import expect_unchanged
from vrpwdn_core.ui.shared import search_ready, workspace

CACHED_EDITORS = 10  # one for each planner of an office


def _editor(plan_id: str, version: str) -> PlanEditor:
    """A cached editor. Raises VrpwdnError if the plan has changed or may not be edited."""

    def open_plan() -> PlanEditor:
        search_ready.wait()
        plan = workspace().plan(plan_id, newest=True)
        expect_unchanged(plan_fingerprint(plan), version)
        expect_editable(workspace(), plan)
        return PlanEditor(workspace(), plan)

    return workspace().cached("plan_editor", (plan_id, version), open_plan, most=CACHED_EDITORS)


def _describe_move(plan: Plan, effect: MoveEffect) -> dict[str, object]:
    """The texts of the tip that `static/page/move.js` shows, and the position for its caret."""
    names = {
        one.route: with_direction_mark(show_name(plan.routes[one.route].technician.name))
        for one in effect.routes
    }
    place = _("{name}, after {id}") if effect.follows else _("{name}, first")
    shares = []
    for one in effect.routes:
        minutes = plan.routes[one.route].minutes
        shares.append(
            f"{names[one.route]}: {time_change_text(minutes, minutes + one.added_minutes)}"
        )
    change = time_change_text(plan.total_minutes, plan.total_minutes + effect.added_minutes)
    return {
        "position": effect.position,
        "place": place.format(name=names[effect.routes[0].route], id=effect.follows),
        "change": _("Total time: {change}").format(change=change),
        "shares": shares if len(shares) > 1 else [],
        "broken": [
            broken_rule_text(plan.routes[one.route].technician.name, site, flag)
            for one in effect.routes
            for site, flag in one.flags
        ],
    }


def _answer(request: Request) -> Response:
    """Price the move in the query. A query without a site only loads the plan's editor."""
    query = request.query_params
    with use_language(query["language"] if query.get("language") in LANGUAGES else "en"):
        try:
            editor = _editor(query.get("plan", ""), query.get("version", ""))
            if "site" not in query:
                return JSONResponse({})
            route, position = query.get("route", ""), query.get("position", "")
            is_known = query["site"] in editor.plan.site_ids
            if not is_known or route not in map(str, range(len(editor.crew))):
                return JSONResponse({"refusal": _("This stop does not belong here")}, 400)
            wanted = int(position[:9]) if position.isdecimal() else None
            effect = effect_of_move(editor, query["site"], int(route), wanted)
        except VrpwdnError as error:
            return JSONResponse({"refusal": str(error)})
        return JSONResponse(_describe_move(editor.plan, effect))


def move_route() -> Route:
    """The web route that `static/page/move.js` asks."""
    return Route("/map/move", _answer)
