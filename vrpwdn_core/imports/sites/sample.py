"""The synthetic register that a new workspace starts with. None of its sites is real.

Key centers are placed by k-means: Lloyd (1982), "Least squares quantization in PCM", IEEE
Transactions on Information Theory 28(2).
"""

import datetime as dt
import json
import random
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vrpwdn_core.model.geo import METRES_PER_DEGREE, RoadClass, StreetLines
from vrpwdn_core.model.site import DEFAULT_SERVICE_MINUTES, Kind, Site
from vrpwdn_core.model.units import Floats, Ints

SEED = 1
OVERDUE_AT_START = 10  # with the 60 that fall due on any date, a first day of about 70
_KEY_CENTER_COUNT = 12


class _Layer(NamedTuple):
    """How to generate the sites of one kind."""

    id_format: str
    size: int
    # Above 0 the sites crowd where streets are dense; below 0 they keep to the outskirts.
    density_exponent: float
    every_days: tuple[int, ...] = ()  # dealt out to the sites in turn


_LAYERS = {
    Kind.HOUSEHOLD: _Layer("H{:04d}", 2500, 1.0, (60, 90, 90, 60, 90, 90, 60, 90, 90, 90)),
    Kind.SHOP: _Layer("S{:04d}", 624, 1.5, (60,)),
    Kind.RESERVOIR: _Layer("R{:03d}", 118, -0.3, (30,)),
    Kind.TANK: _Layer("T{:03d}", 175, 0.3, (30,)),
    Kind.TREATMENT_PLANT: _Layer("P{:02d}", 14, -0.5, (7,)),
    Kind.WELL: _Layer("W{:03d}", 356, -0.5, (60,)),
    Kind.KEY_CENTER: _Layer("K{:02d}", _KEY_CENTER_COUNT, 0.0),
    Kind.DEPOT: _Layer("D{}", 1, 0.0),
}


class _Locations(NamedTuple):
    """Points beside streets, and the index of the street line that each belongs to."""

    metres: Floats  # north and east
    line: Ints


class _StreetSegments:
    """The street segments that a site can stand beside."""

    def __init__(self, lines: StreetLines) -> None:
        self._scale = METRES_PER_DEGREE * np.array(
            [1, np.cos(np.radians(lines.points[:, 0].mean()))]
        )
        flat = lines.points * self._scale
        first = np.delete(np.arange(len(flat)), lines.offsets[1:] - 1)
        self._start, self._stride = flat[first], flat[first + 1] - flat[first]
        self._line = np.repeat(
            np.arange(len(lines.road_class), dtype=np.int32), np.diff(lines.offsets) - 1
        )
        self._length = np.maximum(np.hypot(*self._stride.T), 0.01)
        is_fast = lines.road_class[self._line] <= RoadClass.TRUNK
        self._frontage = self._length * np.where(is_fast, 1e-6, 1)
        # Street files reach into other towns, which one city's crews do not serve.
        distance = np.hypot(*(self._start - np.median(self._start, axis=0)).T)
        self._frontage /= 1 + (distance / (1.6 * np.median(distance) + 500)) ** 8
        row, column = ((self._start + self._stride / 2 - flat.min(axis=0)) // 1000).astype(int).T
        square = np.unique(row * (column.max() + 1) + column, return_inverse=True)[1]
        # Kilometres of street in the segment's square kilometre, from countryside to full city.
        self._density = (np.bincount(square, self._length)[square] / 1000).clip(4, 20)

    def draw(self, count: int, density_exponent: float, rng: random.Random) -> _Locations:
        """Draw random points 6 to 12 metres beside the streets. See `_Layer` for the exponent."""
        weight = (self._frontage * self._density**density_exponent).cumsum()
        pick, along, aside = np.array([rng.random() for _draw in range(3 * count)]).reshape(3, -1)
        segment = np.searchsorted(weight, pick * weight[-1])
        stride = self._stride[segment]
        normal = stride[:, ::-1] * (1, -1) / self._length[segment, None]
        setback = np.where(aside < 0.5, -6, 6) + 12 * (aside - 0.5)
        metres = self._start[segment] + (0.15 + 0.7 * along[:, None]) * stride
        return _Locations(metres + setback[:, None] * normal, self._line[segment])

    def degrees(self, locations: _Locations) -> list[list[float]]:
        return (locations.metres / self._scale).round(6).tolist()


def generate_sample(lines: StreetLines, *, today: dt.date) -> list[Site]:
    """Generate the sample's sites along the given streets. The same inputs give the same sites.

    Only positions, addresses and the wells' key centers depend on the streets. The dates of the
    last samples count back from `today`.
    """
    locations, segments = {}, _StreetSegments(lines)
    rng = random.Random(SEED)
    for kind, layer in _LAYERS.items():
        if kind.is_sampled:
            locations[kind] = segments.draw(layer.size, layer.density_exponent, rng)
    wells, candidates = locations[Kind.WELL].metres, segments.draw(2000, 0.5, rng)
    town_centre = np.median(locations[Kind.HOUSEHOLD].metres, axis=0, keepdims=True)
    for kind, wanted in ((Kind.KEY_CENTER, _cluster_centres(wells)), (Kind.DEPOT, town_centre)):
        chosen = _nearest(wanted, candidates.metres)
        locations[kind] = _Locations(candidates.metres[chosen], candidates.line[chosen])
    key_center = _nearest(wells, locations[Kind.KEY_CENTER].metres) + 1

    sites = []
    rng = random.Random(SEED + 1)
    for kind, layer in _LAYERS.items():
        schedule = _schedule(layer, OVERDUE_AT_START if kind is Kind.HOUSEHOLD else 0, rng)
        for index, (lat, lon) in enumerate(segments.degrees(locations[kind])):
            every_days, days_since = schedule.get(index, (None, None))
            sites.append(
                Site(
                    id=layer.id_format.format(index + 1),
                    kind=kind,
                    lat=lat,
                    lon=lon,
                    service_minutes=DEFAULT_SERVICE_MINUTES[kind],
                    key_center=_LAYERS[Kind.KEY_CENTER].id_format.format(key_center[index])
                    if kind is Kind.WELL
                    else "",
                    address=lines.names[lines.name_index[locations[kind].line[index]]],
                    every_days=every_days,
                    last_sampled=_days_before(today, days_since),
                )
            )
    return sites


def _nearest(points: Floats, candidates: Floats) -> Ints:
    """For each point, the index of the nearest candidate."""
    return ((points[:, None] - candidates) ** 2).sum(axis=2).argmin(axis=1)


def _cluster_centres(wells: Floats) -> Floats:
    """Lloyd's k-means, so that each key center stands among its wells."""
    centres = wells[:_KEY_CENTER_COUNT].copy()
    for _round in range(20):
        cluster = _nearest(wells, centres)
        for index in np.unique(cluster):
            centres[index] = wells[cluster == index].mean(axis=0)
    return centres


def _schedule(layer: _Layer, overdue: int, rng: random.Random) -> dict[int, tuple[int, int]]:
    """By site index, the days between samples and the days since the last one.

    Due dates are spread evenly, except that `overdue` sites are one to three days late.
    """
    schedule = {}
    for every_days in sorted(set(layer.every_days)):
        cycle = layer.every_days
        members = [i for i in range(layer.size) if cycle[i % len(cycle)] == every_days]
        members.sort(key=lambda _member: rng.random())
        for rank, member in enumerate(members):
            due_in = (2 * rank + 1) * every_days // (2 * len(members))
            schedule[member] = (every_days, every_days - due_in)
    for member in list(schedule)[len(schedule) - overdue :]:
        every_days = schedule[member][0]
        schedule[member] = (every_days, every_days + 1 + member % 3)
    return schedule


def _days_before(today: dt.date, days: int | None) -> dt.date | None:
    return None if days is None else today - dt.timedelta(days)


def layer_path(folder: Path, kind: Kind) -> Path:
    """The GeoJSON file in `folder` that holds the sample's sites of one kind."""
    return folder / f"{kind}.geojson"


def load_sample(folder: Path, *, today: dt.date) -> list[Site]:
    """Read the shipped sample from `folder`, with its last samples dated back from `today`.

    Its sites stand along the demo streets. Raises OSError if a layer's file cannot be read.
    """
    return [
        _site(feature, today)
        for kind in _LAYERS
        for feature in json.loads(layer_path(folder, kind).read_bytes())["features"]
    ]


def _site(feature: dict[str, Any], today: dt.date) -> Site:
    fields = feature["properties"]
    lon, lat = feature["geometry"]["coordinates"]
    return Site(
        id=fields["id"],
        kind=Kind(fields["kind"]),
        lat=lat,
        lon=lon,
        service_minutes=float(fields["service_minutes"]),
        key_center=fields.get("key_center", ""),
        address=fields.get("address", ""),
        every_days=fields.get("every_days"),
        last_sampled=_days_before(today, fields.get("days_since_sampled")),
    )
