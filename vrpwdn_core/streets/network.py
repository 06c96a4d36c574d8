"""A street network as compact arrays, and its stored form."""

import hashlib
import io
import json
import zipfile
import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrpwdn_core.errors import StorageError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import Bounds, StreetLines, StreetsInfo
from vrpwdn_core.model.units import Floats, Indices, Ints, Mask
from vrpwdn_core.streets.geometry import STEPS_PER_DEGREE, metres_between

FORMAT_VERSION = 2


class Edges(NamedTuple):
    """Streets from junction to junction. The field names are part of the stored format."""

    steps: Ints  # [points, 2] latitude and longitude, in ten-millionths of a degree
    offsets: Ints  # [edges + 1] edge `i` runs through `steps[offsets[i]:offsets[i + 1]]`
    ends: Ints  # [edges, 2] the junctions at the first and the last point
    oneway: Mask  # [edges] driven from the first point to the last only
    road_class: Ints  # [edges] values of `RoadClass`
    speed_limit: Floats  # [edges] km/h, infinite where none is known
    no_stopping: Mask  # [edges] motorways, ramps, tunnels and bridges
    name_index: Ints  # [edges] into `Streets.street_names`; 0 for no name


class TurnRules(NamedTuple):
    """What holds at junctions. The field names are part of the stored format.

    An *arc* is an edge in one direction: `2 * edge` from its first point, one more from its last.
    """

    banned_arcs: Ints  # sequences of arcs that must not be driven one after the other
    banned_offsets: Ints  # sequence `i` is `banned_arcs[banned_offsets[i]:banned_offsets[i + 1]]`
    signals: Ints  # [arcs] the count of traffic lights along it and at its end
    keeps_left: Mask  # [1] whether traffic keeps to the left


@dataclass(frozen=True, eq=False, kw_only=True)
class Streets:
    """A network in which, turn restrictions aside, every junction can be reached from any other."""

    edges: Edges
    turn_rules: TurnRules | None  # None: stored in format 1, where every turn is allowed and free
    street_names: tuple[str, ...]
    name: str
    is_demo: bool
    from_osm: bool

    @cached_property
    def info(self) -> StreetsInfo:
        """The name and origin, with an id that is a digest of the content."""
        digest = hashlib.sha256(json.dumps(self.street_names).encode())
        for array in (*self.edges, *(self.turn_rules or ())):
            digest.update(array.tobytes())
        return StreetsInfo(
            id=digest.hexdigest()[:16], name=self.name, is_demo=self.is_demo, from_osm=self.from_osm
        )

    @cached_property
    def lines(self) -> StreetLines:
        """One line per edge."""
        edges = self.edges
        points = edges.steps / STEPS_PER_DEGREE
        return StreetLines(
            points, edges.offsets, edges.road_class, edges.name_index, self.street_names
        )

    @cached_property
    def bounds(self) -> Bounds:
        points = self.lines.points
        return Bounds(*points.min(axis=0).tolist(), *points.max(axis=0).tolist())

    @cached_property
    def junction_count(self) -> int:
        return int(self.edges.ends.max()) + 1

    @cached_property
    def odometer(self) -> Floats:
        """Metres up to each point, were all edges laid end to end."""
        points = self.lines.points
        strides = metres_between(points[:-1], points[1:])
        strides[self.edges.offsets[1:-1] - 1] = 0
        return np.concatenate(([0.0], strides.cumsum()))

    @cached_property
    def metres(self) -> Floats:
        """The length of each edge."""
        offsets = self.edges.offsets
        return self.odometer[offsets[1:] - 1] - self.odometer[offsets[:-1]]

    def points_along(self, edge: Indices, metres: Floats) -> Floats:
        """The point so many metres from each edge's first point, or else its nearer end."""
        length, first = self.metres[edge], self.edges.offsets[edge]
        # A hair inside, since the odometer reads the same at the ends of neighbouring edges.
        reading = self.odometer[first] + np.clip(metres, 1e-4 * length, (1 - 1e-4) * length)
        return np.column_stack([np.interp(reading, self.odometer, x) for x in self.lines.points.T])

    def to_bytes(self) -> bytes:
        """The stored form: a compressed NumPy archive of the arrays, with a JSON header."""
        header = {
            "version": FORMAT_VERSION,
            "name": self.name,
            "is_demo": self.is_demo,
            "from_osm": self.from_osm,
            "street_names": self.street_names,
        }
        blob = io.BytesIO()
        encoded = np.frombuffer(json.dumps(header).encode(), np.uint8)
        arrays = self.edges._asdict() | (self.turn_rules._asdict() if self.turn_rules else {})
        np.savez_compressed(blob, header=encoded, **arrays)
        return blob.getvalue()

    @classmethod
    def from_bytes(cls, blob: bytes) -> "Streets":
        """Read what `to_bytes` wrote. Raises StorageError if it is damaged or a newer format."""
        try:
            with np.load(io.BytesIO(blob), allow_pickle=False) as stored:
                header = json.loads(stored["header"].tobytes())
                if header["version"] > FORMAT_VERSION:
                    raise StorageError(
                        _("The streets were saved by a newer version of the program. Update it.")
                    )
                rules = (stored[field] for field in TurnRules._fields)
                return cls(
                    edges=Edges(*(stored[field] for field in Edges._fields)),
                    turn_rules=TurnRules(*rules) if "signals" in stored else None,
                    street_names=tuple(header["street_names"]),
                    name=header["name"],
                    is_demo=header["is_demo"],
                    from_osm=header["from_osm"],
                )
        except (ValueError, KeyError, EOFError, OSError, zipfile.BadZipFile, zlib.error) as error:
            raise StorageError(
                _("The saved streets are damaged. Load them again, or restore a backup.")
            ) from error
