"""A place in the register."""

import datetime as dt
from dataclasses import dataclass
from enum import StrEnum

from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import Point


class Kind(StrEnum):
    """What a site is. Key centers hold the wells' keys, and routes start and end at the depot."""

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
    """A place in the register: one to sample, a key center or the depot.

    Empty text and None mean "not given".
    """

    id: str
    kind: Kind
    lat: float
    lon: float
    service_minutes: float  # that the work there takes
    name: str = ""
    key_center: str = ""  # of a well: the id of the site at which its key is picked up
    return_center: str = ""  # the same for the key's return; empty: where it came from
    address: str = ""
    notes: str = ""
    opens: int | None = None  # the time window, in minutes after midnight
    closes: int | None = None  # the work must be finished by then
    skill: str = ""  # that a technician needs to sample it
    priority: int = 0  # 0 is routine; when not all fit, lower numbers are left out first
    every_days: int | None = None  # the frequency: the most days from one sample to the next
    last_sampled: dt.date | None = None
    retired: bool = False  # no longer planned, but still in the register

    @property
    def point(self) -> Point:
        return (self.lat, self.lon)

    @property
    def is_depot(self) -> bool:
        """Whether it is the depot in use, and not a retired one."""
        return self.kind is Kind.DEPOT and not self.retired

    @property
    def is_own_place(self) -> bool:
        """Whether `own_place` made it, so that it is in no register."""
        return self.kind is Kind.DEPOT and self.id == own_place(self.point).id

    @property
    def kind_label(self) -> str:
        return _("Own place") if self.is_own_place else self.kind.label

    @property
    def frequency(self) -> int | None:
        """`every_days`, but None for a retired site or a kind that is not sampled."""
        return self.every_days if self.kind.is_sampled and not self.retired else None

    @property
    def key_returns_to(self) -> str:
        return self.return_center or self.key_center


def own_place(point: Point) -> Site:
    """Make a site for a technician's own start or end. Only plans hold it, not the register."""
    lat, lon = point
    return Site(id=f"{lat:.5f},{lon:.5f}", kind=Kind.DEPOT, lat=lat, lon=lon, service_minutes=0)
