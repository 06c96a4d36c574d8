"""The proven optimum of a single tour: the assignment model, with subtour cuts as needed."""

import math
import time

import highspy
import numpy as np

from vrpwdn_core.model.units import Floats

NONE_SHORTER = (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kObjectiveBound)
# With a good tour known, they only take time.
NO_HEURISTICS = [
    (f"mip_heuristic_run_{name}", False) for name in ("rins", "rens", "root_reduced_cost")
]


def optimal_tour_minutes(travel: Floats, known: float, seconds: float = math.inf) -> float:
    """`known` is the length of any tour. Travel times must be whole hundredths of a minute.

    Raises TimeoutError if the proof takes over `seconds`.
    """
    deadline = time.monotonic() + seconds
    size, shorter = len(travel), known - 0.005
    arcs = np.arange(size * size, dtype=np.int32).reshape(size, size)
    highs = highspy.Highs()
    for option, value in (("output_flag", False), ("mip_rel_gap", 0.0), *NO_HEURISTICS):
        highs.setOptionValue(option, value)
    highs.setOptionValue("time_limit", seconds)
    highs.addVars(arcs.size, np.zeros(arcs.size), 1 - np.eye(size).ravel())
    highs.changeColsCost(arcs.size, arcs.ravel(), travel.ravel())
    for line in (*arcs, *arcs.T):
        highs.addRow(1, 1, size, line.copy(), np.ones(size))

    def solve_with_cuts() -> float:
        while True:
            highs.run()
            if time.monotonic() > deadline:
                raise TimeoutError
            if highs.getModelStatus() in NONE_SHORTER:
                return known
            used = np.reshape(highs.getSolution().col_value, (size, size))
            if (travel * used).sum() > shorter:
                return known
            if not (subtours := _subtours(used)):
                return float((travel * used).sum())
            for members in subtours:
                inside = arcs[np.ix_(members, members)].ravel()
                highs.addRow(0, len(members) - 1, len(inside), inside, np.ones(len(inside)))

    slack = shorter - solve_with_cuts()
    if slack < 0:
        return known
    useless = arcs.ravel()[np.array(highs.getSolution().col_dual) > slack]
    highs.changeColsBounds(len(useless), useless, np.zeros(len(useless)), np.zeros(len(useless)))
    highs.changeColsIntegrality(arcs.size, arcs.ravel(), np.ones(arcs.size, np.uint8))
    highs.setOptionValue("objective_bound", shorter)
    return solve_with_cuts()


def _subtours(used: Floats) -> list[list[int]]:
    """Sets of stops that the arcs leave less than once, by Stoer and Wagner's minimum cut."""
    weights, size = used + used.T, len(used)
    groups, found = {stop: [stop] for stop in range(size)}, []
    while len(groups) > 1:
        pull = np.full(size, -np.inf)
        pull[list(groups)] = 0
        last = 0
        for _group in groups:
            previous, last = last, int(pull.argmax())
            cut, pull[last] = pull[last], -np.inf
            pull += weights[last]
        if cut < 1.99:
            rest = sorted(set(range(size)).difference(groups[last]))
            found.append(min(sorted(groups[last]), rest, key=len))
        groups[previous] += groups.pop(last)
        weights[previous] += weights[last]
        weights[:, previous] += weights[:, last]
    return found
