"""What a planner sets once for the whole workspace."""

import datetime as dt
from dataclasses import dataclass

from vrpwdn_core.errors import InputError
from vrpwdn_core.export.navigation import Navigation
from vrpwdn_core.i18n import _

FRIDAY = 4
OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


@dataclass(frozen=True, kw_only=True)
class WorkingDays:
    weekdays_off: tuple[int, ...] = (FRIDAY,)  # Monday is 0
    holidays: tuple[dt.date, ...] = ()

    def __post_init__(self) -> None:
        if set(self.weekdays_off) >= set(range(7)):
            raise InputError(_("At least one day of the week must be a working day."))

    def __contains__(self, day: dt.date) -> bool:
        return day.weekday() not in self.weekdays_off and day not in self.holidays

    def next_after(self, day: dt.date) -> dt.date:
        day += dt.timedelta(1)
        while day not in self:
            day += dt.timedelta(1)
        return day


@dataclass(frozen=True, kw_only=True)
class Preferences:
    tile_url: str = ""  # empty: the loaded streets are the base map, and nothing is fetched
    navigation: Navigation = Navigation.GEO

    def __post_init__(self) -> None:
        complete = all(part in self.tile_url for part in ("{z}", "{x}", "y}"))
        if self.tile_url and not (complete and self.tile_url.startswith(("http://", "https://"))):
            message = _("A tile address starts with https:// and holds {parts}.")
            raise InputError(message.format(parts="{z}, {x}, {y}"))
