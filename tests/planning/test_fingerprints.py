"""Stored steps of Undo hold these hashes, so no later release may change them."""

import datetime as dt
from dataclasses import dataclass, field, fields

import pytest

from vrpwdn_core.model.crew import Break, Leave, Technician
from vrpwdn_core.model.geo import Closure, District
from vrpwdn_core.model.parameter import Limit, Parameter
from vrpwdn_core.model.plan import Cause, LeftOut
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.model.traffic import DayCurves
from vrpwdn_core.planning import fingerprints
from vrpwdn_core.planning.calendar.plan import Calendar, CalendarDay, Late
from vrpwdn_core.planning.fingerprints import fingerprint
from vrpwdn_core.planning.settings import Preferences, WorkingDays
from vrpwdn_core.store.register import Change
from vrpwdn_core.streets.conditions import Conditions

DAY = dt.date(2026, 3, 1)
SITE = Site(id="W1", kind=Kind.WELL, lat=36.0, lon=59.5, service_minutes=20.0)
ORDERS = {"B": (), "A": ()}
AS_RELEASED = [
    (Change((), (SITE,)), "a86aeb03b39e047f728032b2"),
    ({"W2": SITE, "W1": SITE}, "0f80d38ce0cfdba194040e52"),
    (Technician(name="A"), "b6c4dfbe93e357f7123d9657"),
    (
        Technician(name="A", rest=Break(30, 660, 720), leave=(Leave(DAY, DAY),)),
        "91b4cb2a6472f162d37d85c3",
    ),
    (LeftOut.because("W1", Cause.SKILL), "25e207631fc278aab2c5e2e2"),
    (District("North", "POINT (59.0 36.0)"), "78496c6e22390ae109787bb6"),
    (Conditions(), "b1e0a15f639d4b4f5b822e9c"),
    (Conditions(closures=(Closure(((36.0, 59.5),)),)), "ed812543c6e6873f8a7517eb"),
    (DayCurves(), "42994c1fcb5b0ecd21bfed8f"),
    (Preferences(), "d12c39ca8fcb924aad61a844"),
    (WorkingDays(), "c7e86d5620cd53def8c611c0"),
    (
        Parameter(id="pH", kind_limits={Kind.WELL: Limit(), Kind.SHOP: Limit(high=9)}),
        "f15d94a5779c25c0854d08a2",
    ),
    (
        Calendar(
            first=DAY,
            last=DAY,
            days=(CalendarDay(date=DAY, orders=ORDERS, travel_minutes=1.5, total_minutes=2.0),),
            late=(Late(site="W1", due=DAY, days=1, planned=True),),
        ),
        "89966e245e6687da4871b894",
    ),
]


@pytest.mark.parametrize(("value", "released"), AS_RELEASED)
def test_a_value_keeps_the_hash_that_format_5_gave_it(value, released):
    assert fingerprint(value) == released


def test_a_new_field_counts_only_once_it_is_filled_in(monkeypatch):
    @dataclass(frozen=True, kw_only=True)
    class LaterSite(Site):
        bottles: int = 2
        columns: dict[str, str] = field(default_factory=dict)

    always = fingerprints._ALWAYS_COUNTED
    monkeypatch.setitem(always, LaterSite, always[Site])
    same = {one.name: getattr(SITE, one.name) for one in fields(SITE)}
    assert fingerprint([LaterSite(**same)]) == fingerprint([SITE])
    filled = (LaterSite(**same, bottles=0), LaterSite(**same, columns={"Owner": "A"}), SITE)
    assert len(set(map(fingerprint, filled))) == 3
