"""What a planner sets once for the whole workspace."""

import datetime as dt
import difflib
import zoneinfo
from dataclasses import dataclass

from vrpwdn_core.errors import InputError
from vrpwdn_core.export.navigation import Navigation
from vrpwdn_core.i18n import _
from vrpwdn_core.planning.public_holidays import public_holidays

FRIDAY = 4
OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


@dataclass(frozen=True, kw_only=True)
class WorkingDays:
    weekdays_off: tuple[int, ...] = (FRIDAY,)  # Monday is 0
    holidays: tuple[dt.date, ...] = ()  # the planner's own
    country: str = ""  # the ISO code of the one whose public holidays are days off
    worked_holidays: tuple[dt.date, ...] = ()  # public holidays that the planner struck out

    def __post_init__(self) -> None:
        if set(self.weekdays_off) >= set(range(7)):
            raise InputError(_("At least one day of the week must be a working day."))

    def __contains__(self, day: dt.date) -> bool:
        if day.weekday() in self.weekdays_off or day in self.holidays:
            return False
        return day in self.worked_holidays or day not in public_holidays(self.country, day.year)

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


def time_zone_names() -> list[str]:
    # "localtime" is a file of some systems, not a name that another computer would know.
    return sorted(zoneinfo.available_timezones() - {"localtime", "Factory"})


def find_time_zone(name: str) -> str:
    """The IANA name in its own spelling. Raises InputError, with the likely ones, if unknown."""
    names = {known.casefold(): known for known in time_zone_names()}
    wanted = name.strip().casefold()
    if wanted in names:
        return names[wanted]
    likely = [known for known in names if known.endswith(f"/{wanted}")]
    likely = likely or difflib.get_close_matches(wanted, names, cutoff=0.8)
    raise InputError(
        _("“{name}” is not a time zone. Give an IANA name, such as {examples}.").format(
            name=name, examples=_(", ").join(names[known] for known in likely) or "Asia/Tehran"
        )
    )
