"""Private. What OpenStreetMap's tags mean for a utility's car."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Literal

from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.streets.build import Way

HIGHWAYS = {
    "motorway": RoadClass.MOTORWAY,
    "motorway_link": RoadClass.MOTORWAY,
    "trunk": RoadClass.TRUNK,
    "trunk_link": RoadClass.TRUNK,
    "primary": RoadClass.PRIMARY,
    "primary_link": RoadClass.PRIMARY,
    "secondary": RoadClass.SECONDARY,
    "secondary_link": RoadClass.SECONDARY,
    "tertiary": RoadClass.TERTIARY,
    "tertiary_link": RoadClass.TERTIARY,
    "unclassified": RoadClass.TERTIARY,
    "residential": RoadClass.RESIDENTIAL,
    "living_street": RoadClass.RESIDENTIAL,
    "road": RoadClass.RESIDENTIAL,
    "service": RoadClass.SERVICE,
    "track": RoadClass.TRACK,
}
RAMP_LIMIT = 50.0  # km/h, as are all the limits here
LIVING_STREET_LIMIT = 20.0
ACCESS_ONLY_LIMIT = 10.0  # slow enough that through traffic goes around

_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific decides
_ACCESS_KEYS_BY_SIDE = {
    side: tuple(key + suffix for key in _ACCESS_KEYS for suffix in (side, ""))
    for side in ("", ":forward", ":backward")
}
_BARRED = {
    *("no", "private", "residents", "official", "restricted", "military", "emergency"),
    *("psv", "bus", "taxi", "foot", "bicycle"),
}
_ACCESS_ONLY = {"destination", "customers", "delivery", "permit", "agricultural", "forestry"}
_ONEWAY = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1}
_TWO_WAY = {"no", "false", "0", "alternating"}
_ZONE_LIMITS = {"urban": 50.0, "rural": 85.0, "living_street": 20.0, "walk": 7.0}
_KM_PER_MILE = 1.609344
_CAR_METRES = {
    "maxwidth": 1.9,
    "maxwidth:physical": 1.9,
    "maxheight": 2.0,
    "maxheight:physical": 2.0,
}
_FEET_AND_INCHES = re.compile(r"""(\d+(?:\.\d+)?) ?(?:'|ft) ?(?:(\d+) ?(?:"|in))?""")
_PASSABLE_WORKS = {"no", "minor", "widening"}
# Any other barrier stops a car, unless its access tags let it through.
_OPEN_BARRIERS = {
    *("no", "gate", "lift_gate", "swing_gate", "sliding_gate", "entrance", "arch", "sally_port"),
    *("toll_booth", "border_control", "checkpoint", "cattle_grid", "height_restrictor"),
}
_CARS = _ACCESS_KEYS[:-1]
# A node without any of these keys neither stops nor delays a car.
NODE_KEYS = ("barrier", "highway", "crossing", *_ACCESS_KEYS)


def way_from_tags(tags: Mapping[str, str]) -> Way | None:
    """How a way with these tags may be driven, or None if cars cannot use it."""
    highway = tags.get("highway", "")
    oneway = tags.get("oneway:motorcar") or tags.get("oneway:motor_vehicle") or tags.get("oneway")
    if (
        highway not in HIGHWAYS
        or oneway == "reversible"  # its direction changes with the hour
        or tags.get("area") == "yes"
        or tags.get("service") == "emergency_access"
        or _is_impassable(tags)
    ):
        return None
    direction = _direction(oneway, tags)
    forward = _access_values(tags, ":forward") if direction >= 0 else set()
    backward = _access_values(tags, ":backward") if direction <= 0 else set()
    if not (allowed := forward | backward):
        return None

    is_ramp = highway.endswith("_link")
    limit = min(
        *(speed_limit(tags.get(f"maxspeed{side}", "")) for side in ("", ":forward", ":backward")),
        RAMP_LIMIT if is_ramp else math.inf,
        LIVING_STREET_LIMIT if highway == "living_street" else math.inf,
        ACCESS_ONLY_LIMIT if allowed <= _ACCESS_ONLY else math.inf,
    )
    is_bridge_or_tunnel = tags.get("bridge", "no") != "no" or tags.get("tunnel") == "yes"
    return Way(
        road_class=HIGHWAYS[highway],
        oneway=bool(forward) - bool(backward),
        name=tags.get("name", ""),
        speed_limit=limit,
        no_stopping=highway == "motorway" or is_ramp or is_bridge_or_tunnel,
        is_roundabout=tags.get("junction") == "roundabout",
    )


def _access_values(tags: Mapping[str, str], side: str = "", default: str = "yes") -> set[str]:
    """The values of the deciding access tag that let a utility's car in."""
    for key in _ACCESS_KEYS_BY_SIDE[side]:
        if key in tags:
            return {value.strip() for value in tags[key].split(";")} - _BARRED
    return {default} - _BARRED


def _is_impassable(tags: Mapping[str, str]) -> bool:
    return (
        tags.get("construction", "no") not in _PASSABLE_WORKS
        or tags.get("impassable") == "yes"
        or "impassable" in (tags.get("smoothness"), tags.get("status"))
        or any(_metres(tags[key]) < _CAR_METRES[key] for key in _CAR_METRES.keys() & tags.keys())
    )


def _metres(text: str) -> float:
    """A width or height, given in metres or in feet. Infinite for a word such as "default"."""
    if found := _FEET_AND_INCHES.match(text):
        return 0.3048 * float(found[1]) + 0.0254 * int(found[2] or 0)
    number = re.match(r"\d+([.,]\d+)?", text)
    return (float(number[0].replace(",", ".")) if number else 0) or math.inf


def stops_cars(tags: Mapping[str, str]) -> bool:
    """Whether a car cannot pass a node."""
    barrier = tags.get("barrier", "no")
    is_open = (barrier in _OPEN_BARRIERS and tags.get("locked") != "yes") or (
        barrier == "kerb" and tags.get("kerb") != "raised"  # mostly drawn on a crossing's node
    )
    return not _access_values(tags, default="yes" if is_open else "no") or _is_impassable(tags)


def signal_direction(tags: Mapping[str, str]) -> int | None:
    """The direction that a node's traffic lights stop, as in `Way.oneway`. None if it has none."""
    if "traffic_signals" not in (tags.get("highway"), tags.get("crossing")):
        return None
    facing = tags.get("traffic_signals:direction") or tags.get("direction", "")
    return {"forward": 1, "backward": -1}.get(facing, 0)


def restriction_of(tags: Mapping[str, str]) -> tuple[Literal["no", "only"], str] | None:
    """What a relation says to cars, such as ("no", "left_turn"). None if it says nothing.

    One that holds only at some hours is taken to hold always, so that no drive is illegal.
    """
    kinds = ("restriction", *(f"restriction:{vehicle}" for vehicle in _CARS))
    excepted = {value.strip() for value in re.split("[;,]", tags.get("except", ""))}
    if tags.get("type") not in kinds or not excepted.isdisjoint(_CARS):
        return None
    keys = (key + suffix for key in (*kinds[1:], kinds[0]) for suffix in ("", ":conditional"))
    value = next((tags[key] for key in keys if key in tags), "")
    rule, _underscore, turn = value.partition("@")[0].strip().partition("_")
    if rule not in ("no", "only") or turn.endswith("_on_red"):
        return None
    return ("no" if rule == "no" else "only"), turn


def _direction(oneway: str | None, tags: Mapping[str, str]) -> int:
    if oneway in _TWO_WAY:
        return 0
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return _ONEWAY.get(oneway or "", int(implied))


@lru_cache(maxsize=1024)
def speed_limit(maxspeed: str) -> float:
    """A `maxspeed` tag in km/h: the lowest of its values, and infinite if none is a limit."""
    limits = [math.inf]
    for value in re.split("[;|]", maxspeed.lower()):
        if number := re.search(r"\d+(\.\d+)?", value):
            limits.append(float(number[0]) * (_KM_PER_MILE if "mph" in value else 1))
        else:
            limits.append(_ZONE_LIMITS.get(value.rpartition(":")[2].strip(), math.inf))
    return min(limit for limit in limits if limit >= 3)  # less is a slip of the keyboard
