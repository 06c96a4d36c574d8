"""Synthetic clustered days and asymmetric tours. The seed also picks the kind of each."""

import numpy as np

from vrpwdn_core.model.problem import Problem, Shift, Visit
from vrpwdn_core.model.units import Floats

SITES, WELLS, CENTERS, TECHNICIANS, SHIFT_MINUTES = 200, 30, 10, 12, 420.0
DAY_SHAPES = ("round", "tight", "streets", "mixed")
TOUR_KINDS = ("perturbed", "one-way grid", "random", "hills")


def _clustered_points(random: np.random.Generator, shape: str, count: int) -> Floats:
    """Within about a unit square."""
    clusters = int(random.integers(5, 13))
    cluster = random.choice(clusters, count, p=random.dirichlet(np.full(clusters, 4.0)))
    offsets = random.normal(0, 0.03 if shape == "tight" else 0.06, (count, 2))
    if shape == "streets":
        angle = random.uniform(0, np.pi, clusters)[cluster]
        offsets = 0.3 * offsets + 2 * offsets[:, :1] * np.c_[np.cos(angle), np.sin(angle)]
    points = random.uniform(0.05, 0.95, (clusters, 2))[cluster] + offsets
    if shape == "mixed":
        scattered = random.random(count) < 0.3
        points[scattered] = random.random((int(scattered.sum()), 2))
    return points


def _distances(points: Floats) -> Floats:
    return np.linalg.norm(points[:, None] - points, axis=2)


def _shortest_paths(travel: Floats) -> Floats:
    np.fill_diagonal(travel, 0)
    for via in range(len(travel)):
        travel = np.minimum(travel, travel[:, [via]] + travel[[via], :])
    return travel


def clustered_day(seed: int) -> Problem:
    """The shape, the asymmetry, the length of drives and stops, and `use_all` vary by seed."""
    random = np.random.default_rng([seed, 1])
    size = 1 + SITES + CENTERS
    points = _clustered_points(random, DAY_SHAPES[seed % 4], size)
    points[0] = random.uniform(0.35, 0.65, 2)
    distances = _distances(points)
    unevenness = (0.15, 0.3, 0.6)[seed % 3]
    travel = distances * random.uniform(55, 80) * random.uniform(1, 1 + unevenness, (size, size))
    if seed % 2:
        travel = _shortest_paths(travel)
    service = random.uniform(0.5, 1.5, size).round(1) * random.uniform(8, 13)
    service[0], service[1 + SITES :] = 0, 5
    wells = 1 + random.choice(SITES, WELLS, replace=False)
    # A key is kept at the nearest center, or else at one of the nearest three, or at any.
    choices = (1, 3, 1, CENTERS, 1)[seed % 5]
    ranked = 1 + SITES + np.argsort(distances[wells, 1 + SITES :], axis=1)
    centers = ranked[np.arange(WELLS), random.integers(choices, size=WELLS)]
    center_of = dict(zip(wells.tolist(), centers.tolist(), strict=True))
    return Problem(
        travel=travel.round(2),
        service=service.round(2),
        visits=tuple(Visit(n, center_of.get(n), center_of.get(n)) for n in range(1, SITES + 1)),
        shifts=(Shift(end=SHIFT_MINUTES),) * TECHNICIANS,
        use_all=seed // 4 % 2 == 1,
    )


def _one_way_grid(random: np.random.Generator, size: int) -> Floats:
    """Minutes between junctions of a grid in which most streets go one way."""
    side = 20
    junctions = np.arange(side * side).reshape(side, side)
    travel = np.full((side * side, side * side), np.inf)
    for index, street in enumerate([*junctions, *junctions.T]):
        minutes = random.uniform(0.5, 1.5, side - 1) * random.uniform(0.6, 1.4)
        two_way = index % side in (0, side - 1) or random.random() < 0.2
        if two_way or index % 2:
            travel[street[:-1], street[1:]] = minutes
        if two_way or not index % 2:
            travel[street[1:], street[:-1]] = minutes
    chosen = random.choice(side * side, size, replace=False)
    return _shortest_paths(travel)[np.ix_(chosen, chosen)]


def asymmetric_tour(seed: int) -> Problem:
    """One technician, 40 to 170 stops and no service time."""
    random = np.random.default_rng([seed, 2])
    size, kind = 1 + int(random.integers(40, 171)), TOUR_KINDS[seed % 4]
    if kind == "perturbed":
        points = _clustered_points(random, "mixed", size)
        travel = 60 * _distances(points) * random.uniform(1, random.uniform(1.2, 2), (size, size))
    elif kind == "one-way grid":
        travel = _one_way_grid(random, size)
    elif kind == "random":
        travel = _shortest_paths(random.uniform(1, 100, (size, size)))
    else:
        points = random.random((size, 2))
        climbs = np.maximum(0, points[:, 1] - points[:, [1]])
        delays = random.uniform(0, 15, (size, size))
        travel = _shortest_paths(60 * (_distances(points) + climbs) + delays)
    return Problem(
        travel=travel.round(2),
        service=np.zeros(size),
        visits=tuple(map(Visit, range(1, size))),
        shifts=(Shift(),),
    )
