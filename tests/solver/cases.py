"""Seeded synthetic problems for property tests."""

import math
from dataclasses import replace

import numpy as np

from vrpwdn_core.model.crew import Break
from vrpwdn_core.model.problem import Problem, Shift, Visit
from vrpwdn_core.model.traffic import ASSUMED_SPREAD, Traffic

MATRICES = ("asymmetric", "one_spot", "no_triangle")


def _travel(rng, size, matrix):
    """Minutes that keep the triangle inequality, put all nodes at three spots, or are arbitrary."""
    if matrix == "no_triangle":
        travel = rng.integers(1, 80, (size, size)).astype(float)
    elif matrix == "one_spot":
        spots = rng.integers(0, 50, (3, 2))[rng.integers(0, 3, size)]
        travel = np.abs(spots[:, None] - spots[None]).sum(axis=2).astype(float)
    else:
        travel = rng.uniform(5, 60, (size, size)).round(2)
        for via in range(size):
            travel = np.minimum(travel, travel[:, [via]] + travel[[via], :])
    np.fill_diagonal(travel, 0)
    return travel


def plain_problem(
    seed, *, sites=4, technicians=2, matrix="asymmetric", limit_factor=None, use_all=True
):
    """The paper's rules only. A factor near 1 gives a limit that binds, or cannot be met."""
    rng = np.random.default_rng(seed)
    centers = 2 + sites // 15
    size = 1 + sites + centers
    travel = _travel(rng, size, matrix)
    service = rng.integers(0, 20, size).astype(float)
    service[0] = 0
    visits = []
    for node in range(1, sites + 1):
        pickup, other = (int(center) for center in rng.integers(sites + 1, size, 2))
        key_return = other if rng.random() < 0.3 else pickup
        visits.append(Visit(node, pickup, key_return) if rng.random() < 0.35 else Visit(node))
    stops = sites + 2 * len({visit.pickup_center for visit in visits} - {None})
    share = (stops / technicians + 2) * (0.85 * travel.mean() + service.mean())
    end = math.inf if limit_factor is None else float(limit_factor * share)
    return Problem(
        travel=travel,
        service=service,
        visits=tuple(visits),
        shifts=(Shift(end=end),) * technicians,
        use_all=use_all,
    )


def ruled_problem(seed, *, sites=4, technicians=2, matrix="asymmetric"):
    """A random mix of every rule. Any site may be left out."""
    plain = plain_problem(
        seed, sites=sites, technicians=technicians, matrix=matrix, limit_factor=1.4, use_all=False
    )
    rng = np.random.default_rng([seed, 1])
    length = plain.shifts[0].end

    def chance(share):
        return rng.random() < share

    def moment(low, high):
        return 400 + round(length * rng.uniform(low, high))

    hours = np.tile([0.0, math.inf], (len(plain.service), 1))
    for node in range(1, len(hours)):
        if chance(0.3):
            hours[node] = moment(0, 0.4), moment(0.5, 1)
    shifts = tuple(
        Shift(
            start=moment(0, 0.1),
            end=moment(0.7, 1.3),
            origin=int(rng.integers(0, sites)) if chance(0.15) else 0,
            skills=frozenset({"lab"} if chance(0.6) else ()),
            rest=Break(15, moment(0.3, 0.4), moment(0.4, 0.6)) if chance(0.5) else None,
        )
        for _ in range(technicians)
    )
    # A start far from the depot must leave time to drive home.
    shifts = tuple(
        replace(shift, end=max(shift.end, shift.start + plain.travel[shift.origin, 0]))
        for shift in shifts
    )
    visits = tuple(
        replace(
            visit,
            skill="lab" if chance(0.25) else "",
            pinned=int(rng.integers(technicians)) if chance(0.15) else None,
            left_out_penalty=1e6 if chance(0.3) else 1e4,
            key_ready=moment(0, 0.4) if visit.pickup_center and chance(0.2) else 0.0,
        )
        for visit in plain.visits
    )
    return replace(
        plain,
        visits=visits,
        shifts=shifts,
        hours=hours if chance(0.7) else None,
        sample_limit=length * rng.uniform(0.5, 1) if chance(0.4) else math.inf,
    )


def timed_problem(seed, **sizes):
    """`ruled_problem` with traffic by the hour, leaving later, own places and a reserve."""
    problem, rng = ruled_problem(seed, **sizes), np.random.default_rng([seed, 2])
    traffic = Traffic(tuple(rng.uniform(0.7, 1.3, 24).round(2).tolist()))
    shifts = tuple(
        replace(
            shift,
            traffic=traffic,
            may_leave_later=True,
            destination=int(rng.integers(len(problem.visits))) if rng.random() < 0.3 else 0,
        )
        for shift in problem.shifts
    )
    return replace(problem, shifts=shifts, spread=ASSUMED_SPREAD, keeps_reserve=seed % 3 > 0)
