"""Keeping technicians in the parts of the city that they had in the plan before."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.geo import METRES_PER_DEGREE
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.problem import Problem, Routes
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import Floats
from vrpwdn_core.planning.routing.site_graph import sampled_nodes
from vrpwdn_core.planning.workspace import points_of

NO_AREA = 1e6  # metres from every site, for somebody who had no route


def in_earlier_areas(
    problem: Problem,
    routes: Routes,
    places: Sequence[Site],
    crew: Sequence[Technician],
    earlier: Plan,
) -> Routes:
    """Swap routes among interchangeable technicians, so that each stays near their earlier sites.

    This is an assignment problem, solved by SciPy. `crew` are in the order of the problem's shifts,
    and `places` in that of its nodes. No time or rule changes by it.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    areas = {
        route.technician.id: points_of(earlier.sites[stop.site] for stop in route.samples)
        for route in earlier.routes
    }
    dealt = list(routes)
    for equals in _equal_shifts(problem):
        sites = [points_of(places[node] for node in sampled_nodes(routes[i])) for i in equals]
        distances = [[_distance(own, areas.get(crew[i].id)) for own in sites] for i in equals]
        weights = csr_array(np.round(distances) + 1)  # a zero would mean that a pair is barred
        for taker, giver in zip(*min_weight_full_bipartite_matching(weights), strict=True):
            dealt[equals[taker]] = routes[equals[giver]]
    return tuple(dealt)


def _equal_shifts(problem: Problem) -> list[list[int]]:
    """Groups that could drive each other's routes. A pin or a key in hand ties a route down."""
    tied = {visit.pinned for visit in problem.visits}
    needed_skills = {visit.skill for visit in problem.visits}
    groups = defaultdict(list)
    for index, shift in enumerate(problem.shifts):
        if index not in tied and not shift.owed_returns:
            groups[replace(shift, skills=shift.skills & needed_skills)].append(index)
    return [group for group in groups.values() if len(group) > 1]


def _distance(sites: Floats, area: Floats | None) -> float:
    """How far each site is from the nearest of the area, summed, in metres."""
    if area is None or not len(area) or not len(sites):
        return NO_AREA * len(sites)
    north, east = (sites[:, None] - area).T
    degrees = np.hypot(north, east * np.cos(np.radians(area[0, 0])))
    return METRES_PER_DEGREE * float(degrees.min(axis=0).sum())
