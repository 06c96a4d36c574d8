"""Translating sites and technicians into a solver's `Problem`, and its routes back into stops."""

import datetime as dt
import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from vrpwdn_core.model.check import check
from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.day_rules import DayRules
from vrpwdn_core.model.names import fold
from vrpwdn_core.model.plan import Flag, Plan, Route, Stop
from vrpwdn_core.model.problem import DEPOT, Action, Problem, Shift, Step, Visit
from vrpwdn_core.model.site import Site, own_place
from vrpwdn_core.model.units import Floats
from vrpwdn_core.planning.workspace import Workspace, points_of

MOST_SITES = 3000  # the travel times grow with the square of this
LEAST_PENALTY = 1e4  # in minutes: more than any visit can add to a day
HIGHEST_PENALTY = 2e7


def with_key_centers(sites: Iterable[Site], register: Mapping[str, Site]) -> dict[str, Site]:
    """The sites by id, followed by the key centers that their wells need."""
    places = {site.id: site for site in sites}
    for site in list(places.values()):
        for center in filter(None, (site.key_center, site.return_center)):
            places.setdefault(center, register[center])
    return places


def left_out_penalties(ranks: Sequence[tuple[int, ...]]) -> list[float]:
    """For each site's rank, the penalty in minutes for leaving it out.

    Leaving out one site costs more than leaving out all that rank below it. With very many ranks
    that would outgrow floating point, and the penalties rise by a constant factor instead.
    """
    counts = Counter(ranks)
    penalties = {}
    below = 0.0
    for rank in sorted(counts):
        penalties[rank] = below + LEAST_PENALTY
        below += counts[rank] * penalties[rank]
    if max(penalties.values(), default=0) > HIGHEST_PENALTY:
        even = np.geomspace(LEAST_PENALTY, HIGHEST_PENALTY, len(penalties)).round()
        penalties = dict(zip(penalties, even.tolist(), strict=True))
    return [penalties[rank] for rank in ranks]


def own_places(crew: Iterable[Technician]) -> dict[str, Site]:
    """By id, the places other than the depot where these technicians start or end."""
    points = (point for one in crew for point in (one.start_place, one.end_place) if point)
    return {place.id: place for place in map(own_place, points)}


def single_route_problem(problem: Problem, index: int, nodes: Collection[int]) -> Problem:
    """The problem cut down to shift `index` and the visits at `nodes`, to check one route alone."""
    visits = tuple(replace(v, pinned=None) for v in problem.visits if v.node in nodes)
    return replace(problem, visits=visits, shifts=(problem.shifts[index],), assignment_costs=None)


def sampled_nodes(steps: Iterable[Step]) -> list[int]:
    """The nodes at which these steps take a sample, in order."""
    return [step.node for step in steps if step.action is Action.SAMPLE]


class SiteGraph:
    """The places of a day as numbered nodes, with the travel times between them.

    `places` must begin with the depot, which is node 0. The places where technicians of `crew`
    start or end are added last.

    `self.places[node]` is a site, `self.node[site_id]` its node, and `self.travel[a, b]` the
    minutes from one node to another, before traffic.
    """

    def __init__(
        self,
        workspace: Workspace,
        places: Mapping[str, Site],
        crew: Iterable[Technician],
        rules: DayRules,
    ) -> None:
        self.router, self.time_model = workspace.router(), workspace.time_model()
        self.sites = {**places, **own_places(crew)}
        self.places = list(self.sites.values())
        self.node = {site.id: node for node, site in enumerate(self.places)}
        self.rules = rules
        self.travel = self.router.matrix(points_of(self.places))

    @classmethod
    def of_plan(cls, workspace: Workspace, plan: Plan) -> "SiteGraph":
        """The graph of a plan's sites and settings, on the workspace's current streets."""
        crew = (route.technician for route in plan.routes)
        return cls(workspace, plan.sites, crew, plan.rules)

    def shift(self, technician: Technician, date: dt.date) -> Shift:
        """The technician's whole shift on that date, in minutes since its midnight."""
        origin, destination = (
            self.node[own_place(point).id] if point else DEPOT
            for point in (technician.start_place, technician.end_place)
        )
        return Shift(
            start=technician.start,
            end=technician.end,
            origin=origin,
            destination=destination,
            skills=frozenset(fold(skill) for skill in technician.skills),
            rest=technician.rest,
            traffic=self.time_model.traffic(date),
            may_leave_later=True,
        )

    def visit(self, site: Site) -> Visit:
        """The visit of a site, with the skill and the key centers that it needs."""
        visit = Visit(self.node[site.id], skill=fold(site.skill))
        if site.key_center:
            visit = replace(
                visit,
                pickup_center=self.node[site.key_center],
                return_center=self.node[site.key_returns_to],
            )
        return visit

    def problem(
        self,
        visits: Iterable[Visit],
        shifts: Iterable[Shift],
        *,
        balanced: bool = False,
        use_all: bool = False,
        assignment_costs: Floats | None = None,
    ) -> Problem:
        """The routing problem of these visits and shifts, with the places' times and hours.

        The keyword arguments are those of `Problem`.
        """
        hours = np.array(
            [
                (site.opens or 0, math.inf if site.closes is None else site.closes)
                for site in self.places
            ]
        )
        hours[DEPOT] = 0, math.inf  # the shifts say when the depot is manned
        return Problem(
            travel=self.travel,
            service=np.array(
                [self.time_model.service_minutes(site) for site in self.places], float
            ),
            visits=tuple(visits),
            shifts=tuple(shifts),
            hours=hours if (hours != (0, math.inf)).any() else None,
            sample_limit=self.rules.sample_limit or math.inf,
            spread=self.time_model.lesson.spread,
            keeps_reserve=self.rules.keeps_reserve,
            balanced=balanced,
            use_all=use_all,
            assignment_costs=assignment_costs,
        )

    def steps_of(self, stops: Iterable[Stop]) -> tuple[Step, ...]:
        """The samples and key stops among `stops` as steps, without places that are not here."""
        return tuple(
            Step(self.node[stop.site], stop.action)
            for stop in stops
            if stop.is_work and stop.site in self.node
        )

    def stops(
        self, problem: Problem, index: int, steps: Sequence[Step], held: Collection[Site] = ()
    ) -> list[Stop]:
        """The stops of shift `index`, from start to end, with times, paths and broken rules.

        `held` are the wells whose keys the technician has at the start.
        """
        own = single_route_problem(problem, index, set(sampled_nodes(steps)))
        verdict = check(replace(own, use_all=False), (tuple(steps),))
        table, shift = verdict.timetables[0], own.shifts[0]
        steps = [*steps, Step(shift.destination, Action.END)]
        points = [self.places[node].point for node in (shift.origin, *(s.node for s in steps))]
        legs = self.router.legs(list(itertools.pairwise(points)))
        keys: dict[Step, list[str]] = {}
        for visit in own.visits:
            if visit.pickup_center is not None and visit.return_center is not None:
                well = self.places[visit.node].id
                keys.setdefault(Step(visit.pickup_center, Action.KEY_PICKUP), []).append(well)
                keys.setdefault(Step(visit.return_center, Action.KEY_RETURN), []).append(well)
        for site in held:
            keys.setdefault(Step(self.node[site.key_returns_to], Action.KEY_RETURN), []).append(
                site.id
            )
        times = [*table.steps, (table.home,) * 3]
        start, origin = float(table.start), self.places[shift.origin].id
        departure = Stop(site=origin, action=Action.START, arrive=start, begin=start, leave=start)
        return [departure] + [
            Stop(
                site=self.places[step.node].id,
                action=step.action,
                arrive=arrive,
                begin=begin,
                leave=leave,
                drive_minutes=drive,
                metres=leg.metres,
                path=leg.path if leg.metres else (),
                wells=tuple(sorted(keys.get(step, ()))),
                flags=tuple(
                    Flag(v.rule, v.minutes) for v in verdict.violations if v.position == position
                ),
                margin=table.margin if step.action is Action.END else None,
            )
            for position, (step, (arrive, begin, leave), leg, drive) in enumerate(
                zip(steps, times, legs, table.drives, strict=True)
            )
        ]

    def route(
        self,
        technician: Technician,
        problem: Problem,
        index: int,
        steps: Sequence[Step],
        held: Collection[Site] = (),
    ) -> Route:
        """The technician's route of `stops`, or one without any stop if there are no steps."""
        if not steps:
            return Route(technician=technician)
        return Route(technician=technician, stops=tuple(self.stops(problem, index, steps, held)))


def with_pins(route: Route, pinned: Collection[str]) -> Route:
    """The route with exactly the samples at the site ids `pinned` pinned.

    A route that is left without a pin no longer counts as ordered by hand.
    """
    stops = tuple(
        replace(stop, pinned=stop.action is Action.SAMPLE and stop.site in pinned)
        for stop in route.stops
    )
    keeps_order = route.ordered_by_hand and any(stop.pinned for stop in stops)
    return replace(route, stops=stops, ordered_by_hand=keeps_order)
