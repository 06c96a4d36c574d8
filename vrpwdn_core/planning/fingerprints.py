"""Short hashes of stored values, by which Undo and dragging see that something has changed.

A field counts only while it differs from its default. So a new field changes no stored hash.
"""

import hashlib
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from typing import Any

import msgspec

from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.geo import Closure
from vrpwdn_core.model.parameter import Limit, Parameter
from vrpwdn_core.model.plan import LeftOut, Obstacle, Plan
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.traffic import DayCurves
from vrpwdn_core.planning.settings import Preferences, WorkingDays
from vrpwdn_core.streets.conditions import Conditions

# These count even at their defaults, since released versions have stored hashes that hold them.
# Never add one.
_ALWAYS_COUNTED = {
    Site: "name key_center return_center address notes opens closes skill priority every_days "
    "last_sampled retired",
    Technician: "id start end skills rest present leave staff_number start_place end_place",
    LeftOut: "technician",
    Obstacle: "minutes site",
    Conditions: "speeds traffic closures",
    Closure: "note",
    DayCurves: "working_day day_off source",
    Preferences: "tile_url navigation",
    WorkingDays: "weekdays_off holidays country worked_holidays",
    Parameter: "unit limit kind_limits is_bacteria on_sheet",
    Limit: "low high",
}


@cache
def _uncounted_values(kind: type) -> dict[str, object]:
    """For each field of a dataclass, the value at which it does not count, or else `MISSING`."""
    always = _ALWAYS_COUNTED.get(kind, "").split()
    defaults = {
        one.name: one.default if one.default_factory is MISSING else one.default_factory()
        for one in fields(kind)
    }
    return defaults | dict.fromkeys(always, MISSING)


def _counted(value: Any) -> object:
    """The value as lists and dictionaries, with only the fields that count, in a fixed order."""
    if isinstance(value, str | int | float | None):
        return value
    if is_dataclass(kind := type(value)):
        return {
            name: _counted(held)
            for name, uncounted in _uncounted_values(kind).items()
            if (held := getattr(value, name)) != uncounted
        }
    if isinstance(value, dict):
        return {key: _counted(value[key]) for key in sorted(value)}
    if isinstance(value, set | frozenset):
        return sorted(value)
    return list(map(_counted, value)) if isinstance(value, tuple | list) else value


def fingerprint(value: object) -> str:
    """A short hash of the value as JSON. It is the same whether a number is 30 or 30.0."""
    text = msgspec.json.encode(_counted(value))
    for ending in (b",", b"]", b"}"):
        text = text.replace(b".0" + ending, ending)
    return hashlib.blake2b(text, digest_size=12).hexdigest()


def plan_fingerprint(plan: Plan) -> str:
    """A hash of the plan's routes, pins, locks and sites.

    It leaves out ids and revisions, which a print can renew between a change and its Undo.
    """
    routes = [
        (
            route.technician,
            route.locked,
            [(s.site, s.action, s.begin, s.pinned) for s in route.stops],
        )
        for route in plan.routes
    ]
    return fingerprint((routes, plan.left_out, plan.sites))
