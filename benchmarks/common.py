"""The test data, a workspace on Mashhad's streets, and tables."""

import csv
import datetime as dt
import os
import random
import sys
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.day_rules import NO_RULES
from vrpwdn_core.model.problem import Problem
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.traffic import FLAT
from vrpwdn_core.planning.routing.site_graph import SiteGraph, with_key_centers
from vrpwdn_core.planning.warmup import load_kernels
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.streets.osm import read_osm

TODAY = dt.date.today()


def data_file(name: str) -> Path:
    if not (folder := os.environ.get("VRPWDN_TEST_DATA")):
        sys.exit("Set VRPWDN_TEST_DATA to the folder of real test data.")
    return Path(folder, name)


def read_csv(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(data_file(name).read_text(encoding="utf-8").splitlines()))


def published_instances() -> Iterator[tuple[str, bytes, dict[str, str]]]:
    """Each instance's group (sites-wells-centers-technicians), file and reference costs."""
    with zipfile.ZipFile(data_file("benchmark/instances.zip")) as archive:
        for row in read_csv("benchmark/best-known.csv"):
            yield "-".join(row["instance"].split("-")[1:5]), archive.read(row["instance"]), row


@contextmanager
def mashhad() -> Iterator[Workspace]:
    """The synthetic sample on the real streets."""
    load_kernels()
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder))
        workspace.use_streets(read_osm(data_file("mashhad/streets.osm.pbf")))
        yield workspace


def draw(workspace: Workspace, count: int, seed: int, *, wells: bool = True) -> list[Site]:
    sites = [s for s in workspace.register().pickable.values() if wells or not s.key_center]
    return random.Random(seed).sample(sites, count)


def day_problem(workspace: Workspace, sites: Sequence[Site], crew: Sequence[Technician]) -> Problem:
    """Every site must be served, at even traffic: the exact models know no time of day."""
    register = workspace.register()
    places = with_key_centers([register.depot, *sites], register.sites)
    graph = SiteGraph(workspace, places, crew, NO_RULES)
    return graph.problem(
        map(graph.visit, sites), (replace(graph.shift(one, TODAY), traffic=FLAT) for one in crew)
    )


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("\n| " + " | ".join(header) + " |\n|---" + "|---:" * (len(header) - 1) + "|")
    for row in rows:
        cells = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
