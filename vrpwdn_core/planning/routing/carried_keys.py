"""Planning around the keys that are already out, and the shortest way to bring them back."""

import datetime as dt
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from vrpwdn_core.model.check import Rule, Verdict
from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.keys import Loan, keys_to_collect, returns_to_come
from vrpwdn_core.model.plan import Cause, KeyOut, LeftOut, Plan, Route, Status
from vrpwdn_core.model.problem import Action, Shift, Step, Visit
from vrpwdn_core.model.site import Site
from vrpwdn_core.planning.routing.keys_and_break import Steps, route_rank, with_break
from vrpwdn_core.planning.routing.site_graph import SiteGraph

ALL_ORDERS_UP_TO = 5  # centers


def _keys_out_by(keys: Mapping[str, Loan], date: dt.date) -> dict[str, Loan]:
    """The loans, by well, of the keys that were collected on or before `date`."""
    return {well: loan for well, loan in keys.items() if loan.date <= date}


def keys_held_in(keys: Mapping[str, Loan], plan: Plan) -> dict[str, Loan]:
    """`_keys_out_by` the plan's date, without unreported ones that their holder is yet to fetch."""
    to_fetch = {r.technician.id: keys_to_collect([r]) for r in plan.routes if not r.gone}
    return {
        well: loan
        for well, loan in _keys_out_by(keys, plan.date).items()
        if not (loan.unreported and str(loan.day) == plan.day_id)
        or well not in to_fetch.get(loan.technician, ())
    }


def keys_to_account_for(keys: Mapping[str, Loan], plan: Plan) -> dict[str, Loan]:
    """`keys_held_in` the plan, without those that it sends a colleague to take over."""
    takeovers = (s for s in plan.stops if s.taken_from)
    fetched = {well for s in takeovers if s.status is Status.PLANNED for well in s.wells}
    return {well: loan for well, loan in keys_held_in(keys, plan).items() if well not in fetched}


def keys_not_brought_back(keys: Mapping[str, Loan], routes: Iterable[Route]) -> tuple[KeyOut, ...]:
    """The keys among `keys` that their holder's route has no return for."""
    returns = returns_to_come(routes)
    return tuple(
        KeyOut(well, loan.name)
        for well, loan in keys.items()
        if (well, loan.technician) not in returns
    )


class CarriedKeys:
    """The keys that technicians still hold from an earlier day, and the rules that follow.

    Such a key needs no pick-up. Its holder must return it, and nobody else can sample its well.
    """

    def __init__(self, keys: Mapping[str, Loan], sites: Mapping[str, Site], date: dt.date) -> None:
        self.loans, self._date = _keys_out_by(keys, date), date
        # A well that has lost its key center has no place to take the key to.
        self._wells = {w: sites[w] for w in self.loans if w in sites and sites[w].key_center}

    def held_by(self, technician: Technician) -> list[Site]:
        """The wells whose keys this technician holds."""
        return [s for w, s in self._wells.items() if self.loans[w].technician == technician.id]

    def wells(self, crew: Iterable[Technician]) -> list[Site]:
        """The wells whose keys any of these technicians holds."""
        return [well for technician in crew for well in self.held_by(technician)]

    def is_held_by_others(self, site_id: str, crew: Iterable[Technician]) -> bool:
        """Whether the site's key is held by somebody who is not among `crew`."""
        ids = {technician.id for technician in crew}
        return site_id in self._wells and self.loans[site_id].technician not in ids

    def left_out(self, site_id: str) -> LeftOut:
        """The reason to show for a well that is left out because its key is out."""
        return LeftOut.because(site_id, Cause.KEY_OUT, self.loans[site_id].name)

    def shift(self, graph: SiteGraph, technician: Technician) -> Shift:
        """The technician's shift, owing each key return that its length and opening hours allow."""
        shift, held = graph.shift(technician, self._date), self.held_by(technician)
        while held:
            owing, _steps, verdict = way_home(graph, shift, held)
            if verdict.valid:
                return owing
            held.pop()
        return shift

    def visit(self, graph: SiteGraph, site: Site, crew: Sequence[Technician]) -> Visit:
        """The site's visit. If its key is held, it is pinned to the holder and has no pick-up.

        `crew` are the problem's technicians in the order of its shifts, and include the holder.
        """
        if site.id not in self._wells:
            return graph.visit(site)
        holder = [one.id for one in crew].index(self.loans[site.id].technician)
        return replace(graph.visit(site), pickup_center=None, pinned=holder)


def way_home(graph: SiteGraph, shift: Shift, held: Sequence[Site]) -> tuple[Shift, Steps, Verdict]:
    """The best route to the shift's end that only returns the keys of the wells `held`.

    A center that would be closed on arrival is given up. Returns the shift with the returns that it
    owes, the steps, and the checker's verdict.
    """
    centers = sorted({graph.node[site.key_returns_to] for site in held})
    while True:
        shift = replace(shift, owed_returns=tuple(centers))
        problem = graph.problem((), [shift])
        orders = itertools.permutations(centers)
        if len(centers) > ALL_ORDERS_UP_TO:
            orders = iter([_nearest_first(graph, shift.origin, centers)])  # type: ignore[assignment]
        steps, verdict = min(
            (
                with_break(problem, tuple(Step(c, Action.KEY_RETURN) for c in order))
                for order in orders
            ),
            key=lambda judged: (len(_closed_centers(judged[1])), route_rank(judged[1])),
        )
        if not (closed := _closed_centers(verdict)):
            return shift, steps, verdict
        centers.remove(max(closed, key=closed.__getitem__))


def _closed_centers(verdict: Verdict) -> dict[int, float]:
    return {v.node: v.minutes for v in verdict.violations if v.rule is Rule.CLOSED}


def _nearest_first(graph: SiteGraph, origin: int, centers: Sequence[int]) -> tuple[int, ...]:
    order = [origin]
    for _center in centers:
        left = set(centers) - set(order[1:])
        order.append(min(sorted(left), key=graph.travel[order[-1]].__getitem__))
    return tuple(order[1:])
