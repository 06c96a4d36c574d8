"""Cut a city out of a synthetic country: `python -m benchmarks.country [GB] [JUNCTIONS A SIDE]`.

A gigabyte of the file holds some 120 million nodes and 17 million ways. A fifth of the ways are
roads, and ids go up to 13 billion. The city is a grid of streets, with three other nodes for each
of theirs. Its blocks are spread through the file. The rest are copies of one block of nodes, at
the city's latitude, and of one block of ways.
"""

import os
import subprocess
import sys
import tempfile
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import psutil
from numpy.typing import NDArray

from benchmarks.common import print_table
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.streets import pbf

Numbers = NDArray[np.int64]
CENTRE = np.array([363_000_000, 596_000_000])  # in ten-millionths of a degree
CITY_SIDE = 3_000_000  # about 33 by 27 km
BLOCK = 8000
HIGHEST_ID = 13_000_000_000
NODES_SHARE = 0.55  # of the file's bytes
STRINGS = (b"", b"highway", b"residential", b"building", b"yes", b"name")
RNG = np.random.default_rng(0)


def pack_steps(values: Numbers) -> bytes:
    """Each value's step from the one before, as protobuf's signed variable-length integers."""
    steps = np.diff(values, prepend=0)
    rest = (steps << 1 ^ steps >> 63)[:, None] >> np.arange(0, 42, 7)
    octets = (rest & 0x7F | (rest > 0x7F) << 7).astype(np.uint8)
    return octets[(rest > 0) | (np.arange(6) == 0)].tobytes()


def compressed(block: Any) -> bytes:
    raw = block.SerializeToString()
    blob = pbf.CLASSES["Blob"](raw_size=len(raw), zlib_data=zlib.compress(raw, 1))
    return pbf.encode_blob(pbf.DATA, blob)


def node_block(ids: Numbers, points: Numbers) -> bytes:
    block = pbf.CLASSES["PrimitiveBlock"](stringtable={"s": STRINGS})
    dense = block.groups.add().dense
    dense.id, dense.lat, dense.lon = map(pack_steps, (ids, *points.T))
    return compressed(block)


def way_block(first_id: int, ways: Numbers, road_every: int) -> bytes:
    names = [f"Street {first_id + number}".encode() for number in range(len(ways) // 10 + 1)]
    block = pbf.CLASSES["PrimitiveBlock"](stringtable={"s": [*STRINGS, *names]})
    group = block.groups.add()
    for number, nodes in enumerate(ways):
        road = {"keys": [1, 5], "vals": [2, len(STRINGS) + number // 10]}
        tags = {"keys": [3], "vals": [4]} if number % road_every else road
        group.ways.add(id=first_id + number, refs=pack_steps(nodes), **tags)
    return compressed(block)


def city(side: int) -> tuple[Iterator[bytes], Iterator[bytes]]:
    """The blocks of its nodes and of its ways. Each street runs through ten junctions."""
    grid = np.indices((side, side)).reshape(2, -1).T * CITY_SIDE // side
    points = np.concatenate((grid, RNG.integers(0, CITY_SIDE, (3 * len(grid), 2))))
    points += CENTRE - CITY_SIDE // 2
    ids = 2 * np.sort(RNG.choice(HIGHEST_ID // 2, len(points), replace=False)) + 2
    spread = np.arange(len(points)).reshape(4, -1).T.ravel()  # every fourth id is a junction
    junctions = ids[::4].reshape(side, side)
    runs = np.arange(0, side - 9, 9)[:, None] + np.arange(10)
    ways = np.concatenate((junctions[:, runs], junctions.T[:, runs])).reshape(-1, 10)
    starts = range(0, len(ids), BLOCK)
    return (
        (node_block(ids[at : at + BLOCK], points[spread[at : at + BLOCK]]) for at in starts),
        (way_block(at + 1, ways[at : at + BLOCK], 1) for at in range(0, len(ways), BLOCK)),
    )


def write_mixed(file: IO[bytes], blocks: list[bytes], filler: bytes, size: float) -> int:
    """Gives the number of blocks written."""
    copies = max(round((size - sum(map(len, blocks))) / len(filler) / len(blocks)), 0)
    for block in blocks:
        file.writelines([block, *[filler] * copies])
    return len(blocks) * (copies + 1)


def write_country(path: Path, size: float, side: int) -> tuple[int, int]:
    """Gives about how many nodes and ways it has."""
    wander = RNG.normal(0, 4000, (BLOCK, 2)).astype(np.int64).cumsum(axis=0)
    odd_ids = 1 + 2 * RNG.geometric(0.3, BLOCK).cumsum()
    other_nodes = node_block(odd_ids, CENTRE + np.array([0, 30_000_000]) + wander)
    firsts = RNG.integers(0, HIGHEST_ID // 2, (BLOCK, 1))
    other_ids = 1 + 2 * (firsts + RNG.geometric(0.002, (BLOCK, 10)).cumsum(axis=1))
    other_ways = way_block(10**9, other_ids, 5)
    features = {"required_features": ["OsmSchema-V0.6", "DenseNodes"]}
    header = pbf.CLASSES["HeaderBlock"](**features, optional_features=["Sort.Type_then_ID"])
    nodes, ways = city(side)
    with path.open("wb") as file:
        file.write(pbf.encode_blob(pbf.HEADER, pbf.plain_blob(header)))
        node_blocks = write_mixed(file, list(nodes), other_nodes, size * NODES_SHARE)
        way_blocks = write_mixed(file, list(ways), other_ways, size * (1 - NODES_SHARE))
    return node_blocks * BLOCK, way_blocks * BLOCK


def measure(path: Path, workspace: Path) -> tuple[float, float, float]:
    """Seconds by the clock, seconds of CPU and peak megabytes of the whole command."""
    command = [sys.executable, "-m", "vrpwdn_core.cli", "streets", "import", str(path)]
    options = ["--around", ",".join(map(str, CENTRE / 1e7)), "--km", "25"]
    variables = os.environ | {"VRPWDN_WORKSPACE": str(workspace)}
    start, cpu, peak = time.perf_counter(), 0.0, 0
    with subprocess.Popen([*command, *options], env=variables) as running:
        process = psutil.Process(running.pid)
        while running.poll() is None:
            cpu, peak = sum(process.cpu_times()[:2]), max(peak, process.memory_info().rss)
            time.sleep(0.01)
    if running.returncode:
        sys.exit("The import failed.")
    return time.perf_counter() - start, cpu, peak / 1e6


def main(gigabytes: str = "2", side: str = "700") -> None:
    with tempfile.TemporaryDirectory() as folder:
        path, workspace = Path(folder, "synthetic.osm.pbf"), Workspace(Path(folder, "workspace"))
        nodes, ways = write_country(path, float(gigabytes) * 1e9, int(side))
        seconds, cpu, peak = measure(path, workspace.folder)
        counts = (f"{count:,}" for count in (nodes, ways, workspace.streets().junction_count))
        print_table(
            ["Synthetic file, GB", "Nodes", "Ways", "Junctions kept", "Seconds", "CPU", "Peak MB"],
            [(path.stat().st_size / 1e9, *counts, round(seconds), round(cpu), round(peak))],
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
