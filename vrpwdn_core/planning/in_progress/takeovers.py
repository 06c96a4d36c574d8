"""Sending a colleague for the keys of somebody who cannot return them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.keys import Loan
from vrpwdn_core.model.plan import Plan, Status
from vrpwdn_core.model.problem import DEPOT, Action
from vrpwdn_core.planning.in_progress.events import Events
from vrpwdn_core.planning.in_progress.technician_state import (
    TechnicianState,
    onward_stops,
    remaining_shift,
)
from vrpwdn_core.planning.routing.site_graph import SiteGraph

TAKEOVER_MINUTES = 5.0


class _Errand(NamedTuple):
    colleague: int  # the index of the route
    place: str
    holder: str  # the name


def with_takeovers(
    graph: SiteGraph,
    plan: Plan,
    events: Events,
    states: Sequence[TechnicianState],
    keys: Mapping[str, Loan],
) -> tuple[list[TechnicianState], dict[str, Loan]]:
    """The states and the loans once each colleague has fetched the keys, as their next stop.

    Takeovers that the plan has already are kept. Raises InputError for one that cannot be made.
    """
    states = list(states)
    keys = dict(keys)
    wells_of = defaultdict[_Errand, list[str]](list)
    for well, errand in (
        _planned(plan, states, keys) | _asked(graph, events, states, keys)
    ).items():
        wells_of[errand].append(well)
    for errand, wells in wells_of.items():
        states = [replace(state, held=state.held - set(wells)) for state in states]
        state = states[errand.colleague]
        shift = remaining_shift(graph, state, plan.date)
        shift = replace(shift, destination=graph.node[errand.place], rest=None)
        *before, there = onward_stops(graph, state, graph.problem((), [shift]), 0, ())
        pickup = replace(
            there,
            action=Action.KEY_PICKUP,
            wells=tuple(sorted(wells)),
            taken_from=errand.holder,
            leave=there.begin + TAKEOVER_MINUTES,
            flags=(),
            margin=None,
        )
        states[errand.colleague] = replace(
            state,
            fixed=(*state.fixed, *before, pickup),
            approach=None,
            place=errand.place,
            free_at=pickup.leave,
            held=state.held | set(wells),
        )
        keys |= {
            w: replace(keys[w], technician=state.route.technician.id, unreported=False)
            for w in wells
        }
    return states, keys


def _planned(
    plan: Plan, states: Sequence[TechnicianState], keys: Mapping[str, Loan]
) -> dict[str, _Errand]:
    """By well, the takeovers that are still to be made, and still needed."""
    working = {state.route.technician.id for state in states if not state.route.gone}
    return {
        well: _Errand(index, stop.site, stop.taken_from)
        for index, route in enumerate(plan.routes)
        for stop in route.stops
        if stop.taken_from and stop.status is Status.PLANNED and route.technician.id in working
        for well in stop.wells
        if well in keys and keys[well].technician not in working
    }


def _asked(
    graph: SiteGraph, events: Events, states: Sequence[TechnicianState], keys: Mapping[str, Loan]
) -> dict[str, _Errand]:
    """By well, the takeovers that the planner asks for now."""
    errands, problems = dict[str, _Errand](), []
    indices = {state.route.technician.id: index for index, state in enumerate(states)}
    for takeover in events.takeovers:
        loans = [loan for loan in keys.values() if loan.technician == takeover.holder]
        holder = states[indices[takeover.holder]] if takeover.holder in indices else None
        colleague = indices.get(takeover.colleague)
        if not loans:
            problems.append(_("Somebody whose keys are to be taken over holds none."))
        elif holder and (holder.is_out or not holder.route.gone):
            text = _("{name} is still driving, and returns their own keys.")
            problems.append(text.format(name=show_name(loans[0].name)))
        elif colleague is None or states[colleague].route.gone:
            text = _("The keys of {name} can only go to somebody who is working.")
            problems.append(text.format(name=show_name(loans[0].name)))
        else:
            place = holder.place if holder and not takeover.at_depot else None
            errand = _Errand(colleague, place or graph.places[DEPOT].id, loans[0].name)
            errands |= dict.fromkeys((loan.well for loan in loans), errand)
    if problems:
        raise InputError(_("The day cannot be re-planned."), problems)
    return errands
