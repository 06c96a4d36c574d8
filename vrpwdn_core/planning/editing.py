"""Changing a plan by hand. Key visits and the break follow, and broken rules are flagged."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.plan import Cause, Plan
from vrpwdn_core.model.problem import Action, Step
from vrpwdn_core.planning.arranging import arrange, fault, with_break, with_keys
from vrpwdn_core.planning.board import Board, alone, sampled_nodes, with_pins
from vrpwdn_core.planning.carried_keys import CarriedKeys
from vrpwdn_core.planning.diagnosis import diagnose
from vrpwdn_core.planning.staleness import expect_up_to_date
from vrpwdn_core.planning.workspace import Workspace


def owner_of(plan: Plan, site_id: str) -> int | None:
    for index, route in enumerate(plan.routes):
        if any(stop.site == site_id for stop in route.samples):
            return index
    return None


def move(workspace: Workspace, plan: Plan, site_id: str, target: int, position: int | None) -> Plan:
    """To be the target route's sample number `position` from 0, or with None where it fits best."""
    board, keys = _editable(workspace, plan)
    technician = plan.routes[target].technician
    if keys.is_beyond(site_id, [technician]):
        message = _("The key of {well} is still out, with {name}.")
        raise InputError(message.format(well=site_id, name=show_name(keys.loans[site_id].name)))
    if site_id in _retired(plan):
        raise InputError(_("{id} is retired, or no longer in the register.").format(id=site_id))
    step = Step(board.node[site_id], Action.SAMPLE)
    orders = _without(board, plan, site_id)
    steps = orders.get(target, list(board.steps_of(plan.routes[target].stops)))
    gaps = [*(i for i, other in enumerate(steps) if other.action is Action.SAMPLE), len(steps)]
    if position is not None:
        gaps = [gaps[min(position, len(gaps) - 1)]]
    options = [[*steps[:gap], step, *steps[gap:]] for gap in gaps]
    visits = (keys.visit(board, board.places[n], [technician]) for n in sampled_nodes(options[0]))
    own = board.problem(visits, [keys.shift(board, technician)])
    orders[target] = min(options, key=lambda o: fault(with_break(own, with_keys(own, o))[1]))
    return _rebuilt(board, keys, plan, orders, without=site_id)


def remove(workspace: Workspace, plan: Plan, site_id: str) -> Plan:
    board, keys = _editable(workspace, plan)
    return _rebuilt(board, keys, plan, _without(board, plan, site_id), without=site_id)


def with_left_out_explained(workspace: Workspace, plan: Plan) -> Plan:
    """The plan with a fresh account of what keeps each left-out site out of its routes."""
    return _rebuilt(*_board_and_keys(workspace, plan), plan, {}, without="")


def set_pin(plan: Plan, site_id: str, *, pinned: bool) -> Plan:
    pins = _pins(plan) | {site_id} if pinned else _pins(plan) - {site_id}
    return replace(plan, routes=tuple(with_pins(route, pins) for route in plan.routes))


def set_locks(plan: Plan, locked: Sequence[int]) -> Plan:
    routes = (replace(route, locked=index in locked) for index, route in enumerate(plan.routes))
    return replace(plan, routes=tuple(routes))


def _pins(plan: Plan) -> set[str]:
    return {stop.site for route in plan.routes for stop in route.samples if stop.pinned}


def _retired(plan: Plan) -> set[str]:
    return {left.site for left in plan.left_out if left.obstacles[0].cause is Cause.RETIRED}


def _editable(workspace: Workspace, plan: Plan) -> tuple[Board, CarriedKeys]:
    if plan.issued:
        raise InputError(_("This plan is issued. Change it on the Today page."))
    # An edit retimes its routes, so it would be blamed for all else that has changed.
    expect_up_to_date(workspace, plan)
    return _board_and_keys(workspace, plan)


def _board_and_keys(workspace: Workspace, plan: Plan) -> tuple[Board, CarriedKeys]:
    board = Board.of_plan(workspace, plan)
    return board, CarriedKeys(workspace.keys_out(), plan.sites, plan.date)


def _without(board: Board, plan: Plan, site_id: str) -> dict[int, list[Step]]:
    owner = owner_of(plan, site_id)
    if owner is None:
        return {}
    steps = board.steps_of(plan.routes[owner].stops)
    return {owner: [step for step in steps if step.node != board.node[site_id]]}


def _rebuilt(
    board: Board, keys: CarriedKeys, plan: Plan, orders: Mapping[int, list[Step]], *, without: str
) -> Plan:
    """Retime the changed routes, and see anew what keeps the left-out sites out."""
    if any(plan.routes[index].locked for index in orders):
        raise InputError(_("That route is locked. Unlock it first."))
    steps = [
        tuple(orders.get(index, board.steps_of(route.stops)))
        for index, route in enumerate(plan.routes)
    ]
    crew = [route.technician for route in plan.routes]
    others, retired = [left for left in plan.left_out if left.site != without], _retired(plan)
    barred = [left for left in others if left.site in retired or keys.is_beyond(left.site, crew)]
    waiting = [board.node[left.site] for left in others if left not in barred]
    nodes = [*(node for route in steps for node in sampled_nodes(route)), *waiting]
    problem = board.problem(
        (keys.visit(board, board.places[node], crew) for node in nodes),
        (keys.shift(board, technician) for technician in crew),
    )
    routes = list(plan.routes)
    for index in orders:
        own = alone(problem, index, set(sampled_nodes(steps[index])))
        steps[index] = arrange(own, steps[index])[0]
        route = board.route(crew[index], problem, index, steps[index], keys.held_by(crew[index]))
        routes[index] = with_pins(route, _pins(plan))
    left_out = barred + diagnose(board, problem, tuple(steps), [one.name for one in crew])
    return replace(
        plan,
        routes=tuple(routes),
        left_out=tuple(left_out),
        cheapest_travel=None,
        reserve_cost=None,
    )
