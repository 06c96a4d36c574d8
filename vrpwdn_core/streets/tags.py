"""Private. What OpenStreetMap's tags mean for a utility's car."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache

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
RAMP_LIMIT = 50.0
LIVING_STREET_LIMIT = 20.0
ACCESS_ONLY_LIMIT = 10.0  # slow enough that through traffic goes around

_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific decides
_BARRED = {"no", "private", "military", "emergency", "psv", "bus", "taxi", "foot", "bicycle"}
_ACCESS_ONLY = {"destination", "customers", "delivery", "permit", "agricultural", "forestry"}
_ONEWAY = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1}
_TWO_WAY = {"no", "false", "0", "alternating"}
_ZONE_LIMITS = {"urban": 50.0, "rural": 85.0, "living_street": 20.0, "walk": 7.0}
_KM_PER_MILE = 1.609344


def way_from_tags(tags: Mapping[str, str]) -> Way | None:
    """None if cars cannot use the way."""
    highway = tags.get("highway", "")
    access = next((tags[key] for key in _ACCESS_KEYS if key in tags), "yes")
    allowed = {value.strip() for value in access.split(";")} - _BARRED
    oneway = tags.get("oneway:motorcar") or tags.get("oneway:motor_vehicle") or tags.get("oneway")
    if (
        highway not in HIGHWAYS
        or not allowed
        or oneway == "reversible"  # its direction changes with the hour
        or tags.get("area") == "yes"
        or tags.get("service") == "emergency_access"
    ):
        return None

    is_ramp = highway.endswith("_link")
    limit = min(
        *(speed_limit(tags.get(f"maxspeed{side}", "")) for side in ("", ":forward", ":backward")),
        RAMP_LIMIT if is_ramp else math.inf,
        LIVING_STREET_LIMIT if highway == "living_street" else math.inf,
        ACCESS_ONLY_LIMIT if allowed <= _ACCESS_ONLY else math.inf,
    )
    off_ground = tags.get("bridge", "no") != "no" or tags.get("tunnel") == "yes"
    return Way(
        road_class=HIGHWAYS[highway],
        oneway=_direction(oneway, tags),
        name=tags.get("name", ""),
        speed_limit=limit,
        no_stopping=highway == "motorway" or is_ramp or off_ground,
    )


def _direction(oneway: str | None, tags: Mapping[str, str]) -> int:
    if oneway in _TWO_WAY:
        return 0
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return _ONEWAY.get(oneway or "", int(implied))


@lru_cache(maxsize=1024)
def speed_limit(maxspeed: str) -> float:
    """km/h: the lowest of the values listed, and infinite if none is a limit."""
    limits = [math.inf]
    for value in re.split("[;|]", maxspeed.lower()):
        if number := re.search(r"\d+(\.\d+)?", value):
            limits.append(float(number[0]) * (_KM_PER_MILE if "mph" in value else 1))
        else:
            limits.append(_ZONE_LIMITS.get(value.rpartition(":")[2].strip(), math.inf))
    return min(limit for limit in limits if limit >= 3)  # less is a slip of the keyboard
