"""A place in the register."""

import datetime as dt
from dataclasses import dataclass
from enum import StrEnum

from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import Point


class Kind(StrEnum):
    HOUSEHOLD = "household"
    SHOP = "shop"
    RESERVOIR = "reservoir"
    TANK = "tank"
    TREATMENT_PLANT = "treatment_plant"
    WELL = "well"
    KEY_CENTER = "key_center"
    DEPOT = "depot"

    @property
    def is_sampled(self) -> bool:
        return self not in (Kind.KEY_CENTER, Kind.DEPOT)

    @property
    def label(self) -> str:
        return {
            Kind.HOUSEHOLD: _("Household"),
            Kind.SHOP: _("Shop"),
            Kind.RESERVOIR: _("Reservoir"),
            Kind.TANK: _("Tank"),
            Kind.TREATMENT_PLANT: _("Treatment plant"),
            Kind.WELL: _("Well"),
            Kind.KEY_CENTER: _("Key center"),
            Kind.DEPOT: _("Depot"),
        }[self]


DEFAULT_SERVICE_MINUTES = {
    Kind.HOUSEHOLD: 10.0,
    Kind.SHOP: 10.0,
    Kind.RESERVOIR: 25.0,
    Kind.TANK: 20.0,
    Kind.TREATMENT_PLANT: 40.0,
    Kind.WELL: 20.0,
    Kind.KEY_CENTER: 5.0,
    Kind.DEPOT: 0.0,
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Site:
    """Empty text and None mean "not given". Work must lie between `opens` and `closes`."""

    id: str
    kind: Kind
    lat: float
    lon: float
    service_minutes: float
    name: str = ""
    key_center: str = ""
    return_center: str = ""  # empty: the key goes back where it came from
    address: str = ""
    notes: str = ""
    opens: int | None = None
    closes: int | None = None
    skill: str = ""
    priority: int = 0  # 0 is routine; a higher number gives way later
    every_days: int | None = None
    last_sampled: dt.date | None = None
    retired: bool = False

    @property
    def point(self) -> Point:
        return (self.lat, self.lon)

    @property
    def is_depot(self) -> bool:
        return self.kind is Kind.DEPOT and not self.retired

    @property
    def is_own_place(self) -> bool:
        """Whether it is no site at all, but where a technician starts or ends."""
        return self.kind is Kind.DEPOT and self.id == own_place(self.point).id

    @property
    def kind_label(self) -> str:
        return _("Own place") if self.is_own_place else self.kind.label

    @property
    def frequency(self) -> int | None:
        """`every_days`, while the site is one to sample."""
        return self.every_days if self.kind.is_sampled and not self.retired else None

    @property
    def key_returns_to(self) -> str:
        return self.return_center or self.key_center


def own_place(point: Point) -> Site:
    """A technician's own start or end, as a place of a plan. It is in no register."""
    lat, lon = point
    return Site(id=f"{lat:.5f},{lon:.5f}", kind=Kind.DEPOT, lat=lat, lon=lon, service_minutes=0)
