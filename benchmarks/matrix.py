"""Time the travel-time matrix on Mashhad's streets, beside scipy: `python -m benchmarks.matrix`."""

import datetime as dt
import os
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from vrpwdn_core.imports.sites.sample import generate_sample
from vrpwdn_core.streets.conditions import Conditions
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.osm import read_osm
from vrpwdn_core.streets.router import Router, arc_minutes, warm_up

STOPS = 80
REPEATS = 5


def seconds(work: Callable[[], object], repeats: int = REPEATS) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return statistics.median(once() for _repeat in range(repeats))


def scipy_graph(streets: Streets) -> csr_array:
    """Junctions and streets only: a graph of a third the size, in which every turn is free."""
    ends, two_way = streets.edges.ends, ~streets.edges.oneway
    minutes = arc_minutes(streets, Conditions())[::2]
    arcs = np.concatenate((ends, ends[two_way, ::-1]))
    minutes = np.concatenate((minutes, minutes[two_way]))
    # scipy would add up parallel streets, so only the quickest of them is passed.
    order = np.argsort(minutes)
    quickest = order[np.unique(arcs[order], axis=0, return_index=True)[1]]
    size = streets.junction_count
    return csr_array((minutes[quickest], tuple(arcs[quickest].T)), shape=(size, size))


def main() -> None:
    if not (folder := os.environ.get("VRPWDN_TEST_DATA")):
        sys.exit("Set VRPWDN_TEST_DATA to the folder of real test data.")
    path = Path(folder, "mashhad", "streets.osm.pbf")
    warm_up()
    streets = read_osm(path)
    blob, router, graph = streets.to_bytes(), Router(streets, Conditions()), scipy_graph(streets)

    # The stops stand on junctions, since scipy knows no places along an edge.
    rng = np.random.default_rng(0)
    edges = rng.choice(np.flatnonzero(~streets.edges.no_stopping), STOPS, replace=False)
    junctions = streets.edges.ends[edges, 0]
    stops = streets.lines.points[streets.edges.offsets[edges]]
    free_turns = Router(replace(streets, turn_rules=None), Conditions())
    difference = abs(free_turns.matrix(stops) - dijkstra(graph, indices=junctions)[:, junctions])
    router.prepare()
    ours = seconds(lambda: router.matrix(stops))
    theirs = seconds(lambda: dijkstra(graph, indices=junctions))

    sample = generate_sample(streets.lines, today=dt.date.today())
    sites = rng.permutation(np.array([site.point for site in sample]))
    # Other ones for each repeat, since a router remembers its latest legs.
    walks = (list(pairwise(map(tuple, walk))) for walk in sites[: 91 * REPEATS].reshape(-1, 91, 2))
    rows = {
        f"{STOPS}-stop matrix": ours,
        f"{STOPS}-stop matrix with scipy's Dijkstra": theirs,
        "2,000-stop matrix": seconds(lambda: router.matrix(sites[:2000]), 1),
        "90 legs between random sites": seconds(lambda: router.legs(next(walks))),
        "Snap 38,000 points": seconds(lambda: router.snap_metres(np.tile(sites, (10, 1)))),
        "Build a router": seconds(lambda: Router(streets, Conditions()).prepare()),
        "Load stored streets": seconds(lambda: Streets.from_bytes(blob)),
        "Convert the `.osm.pbf`": seconds(lambda: read_osm(path), 1),
    }
    print(f"{streets.junction_count:,} junctions, {len(streets.metres):,} edges\n")
    print("| Work | Seconds |\n|---|---:|")
    for work, taken in rows.items():
        print(f"| {work} | {taken:.3f} |")
    print(f"\nscipy takes {theirs / ours:.1f} times as long.", end=" ")
    print(f"With free turns, the two matrices differ by at most {difference.max():.0e} minutes.")


if __name__ == "__main__":
    main()
