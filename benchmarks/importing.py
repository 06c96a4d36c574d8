"""How long `vrpwdn sites import` takes for a large synthetic register, in each format.

Each run is a new process, start-up included, into a new workspace. geopandas reading the same
file in a new process stands beside it: that checks and stores nothing.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas
import numpy as np
import pyogrio

FORMATS = {
    "csv": "CSV",
    "xlsx": "XLSX",
    "ods": "ODS",
    "geojson": "GeoJSON",
    "gpkg": "GPKG",
    "shp": "ESRI Shapefile",
    "gdb": "OpenFileGDB",
    "tab": "MapInfo File",
    "kml": "KML",
}
TABLES = ("csv", "xlsx", "ods")


def synthetic_sites(count: int) -> geopandas.GeoDataFrame:
    chance = np.random.default_rng(1)
    lat, lon = chance.uniform(36.25, 36.38, count), chance.uniform(59.5, 59.68, count)
    columns = {
        "code": [f"S{number}" for number in range(count)],
        "name": [f"نقطه {number}" for number in range(count)],
        "kind": chance.choice(["household", "shop", "tank"], count),
        "address": [f"خیابان {number % 900}" for number in range(count)],
        "interval": chance.choice([7, 30, 91], count).astype("int32"),
        "lat": lat.round(6),
        "lon": lon.round(6),
    }
    return geopandas.GeoDataFrame(columns, geometry=geopandas.points_from_xy(lon, lat), crs=4326)


def seconds(workspace: Path, *arguments: str) -> float:
    start = time.perf_counter()
    environment = os.environ | {"VRPWDN_WORKSPACE": str(workspace)}
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=38_000)
    sites = synthetic_sites(parser.parse_args().sites)
    print("| Format | Import, s | geopandas reads it, s |\n|---|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        for ending, driver in FORMATS.items():
            path, workspace = Path(folder, f"sites.{ending}"), Path(folder, ending)
            layer = sites.drop(columns=["geometry"] if ending in TABLES else ["lat", "lon"])
            pyogrio.write_dataframe(layer, path, driver=driver, encoding="UTF-8")
            ours = seconds(workspace, "-m", "vrpwdn_core.cli", "sites", "import", str(path))
            theirs = seconds(
                workspace, "-c", f"import geopandas; geopandas.read_file({str(path)!r})"
            )
            print(f"| {ending} | {ours:.1f} | {theirs:.1f} |", flush=True)


if __name__ == "__main__":
    main()
