"""Driving times against real taxi trips in Porto, before and after learning."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from benchmarks.common import data_file, print_table
from benchmarks.porto import (
    RealTrip,
    folds_by_vehicle,
    judged,
    predicted,
    read_taxis,
    taught,
    workspace_on,
)
from vrpwdn_core.model.traffic import ASSUMED_CURVES, DayCurves
from vrpwdn_core.model.units import Floats
from vrpwdn_core.planning.workspace import CURVES
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.osm import read_osm


def errors(trips: Sequence[RealTrip], minutes: Floats) -> list[str]:
    real, hour = (np.array([getattr(t, name) for t in trips]) for name in ("minutes", "hour"))
    totals = (minutes[own].sum() / real[own].sum() - 1 for own in (hour >= 8, hour < 7))
    return [f"{np.mean(abs(minutes / real - 1)):.1%}", *(f"{total:+.1%}" for total in totals)]


def command_seconds(streets: Streets) -> float:
    command = [sys.executable, "-m", "vrpwdn_core.cli", "streets", "learn"]
    with workspace_on(streets) as workspace:
        began = time.perf_counter()
        subprocess.run(
            [*command, data_file("porto/tracks.csv.gz")],
            env={**os.environ, "VRPWDN_WORKSPACE": str(workspace.folder)},
            check=True,
            capture_output=True,
        )
        return time.perf_counter() - began


def main() -> None:
    streets, taxis = read_osm(data_file("porto/streets.osm.pbf")), read_taxis()
    folds = [(seen, list(judged(unseen))) for seen, unseen in folds_by_vehicle(taxis)]
    trips = [trip for _seen, unseen in folds for trip in unseen]
    minutes = {}
    with workspace_on(replace(streets, turn_rules=None)) as workspace:
        workspace.put(CURVES, DayCurves(), seen=ASSUMED_CURVES)
        minutes["Free turns, flat traffic"] = predicted(workspace, trips)
    with workspace_on(streets) as workspace:
        minutes["A new workspace"] = predicted(workspace, trips)
    for label, most in (("5 taxis", 5), ("25 taxis", 25), ("all other taxis", None)):
        parts = []
        for seen, unseen in folds:
            vehicles = list(dict.fromkeys(track.vehicle for track in seen))[:most]
            with taught(streets, [t for t in seen if t.vehicle in vehicles]) as workspace:
                parts.append(predicted(workspace, unseen))
        minutes[f"Learned from {label}"] = np.concatenate(parts)
    print_table(
        (f"{len(trips)} trips", "Mean error", "Total from 08:00", "Total before 07:00"),
        ((label, *errors(trips, each)) for label, each in minutes.items()),
    )
    fixes = sum(len(track.fixes) for track in taxis)
    print(f"\n`vrpwdn streets learn` takes {command_seconds(streets):.1f} s for {fixes:,} fixes.")


if __name__ == "__main__":
    main()
