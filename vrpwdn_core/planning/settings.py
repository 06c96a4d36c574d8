"""What a planner sets once for the whole workspace, and the time zones and holidays on offer.

The `holidays` package is loaded only when it is asked for.
"""

import datetime as dt
import difflib
import re
import zoneinfo
from dataclasses import dataclass
from functools import cache

from vrpwdn_core.errors import InputError
from vrpwdn_core.export.navigation import Navigation
from vrpwdn_core.i18n import _, language

FRIDAY = 4
DASHBOARD_PORTS = range(8501, 8600)
USUAL_PHONE_PORT = 8600
LONGEST_PHONE_ADDRESS = 100  # characters; more would make the QR code too fine to scan
OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


@dataclass(frozen=True, kw_only=True)
class WorkingDays:
    """The days on which the crew works: test with `date in working_days`.

    Raises InputError if every weekday is off.
    """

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
        """The first working day after `day`."""
        day += dt.timedelta(1)
        while day not in self:
            day += dt.timedelta(1)
        return day


@dataclass(frozen=True, kw_only=True)
class Preferences:
    """The map's base layer and the sheets' navigation links. Raises InputError for a bad URL."""

    tile_url: str = ""  # empty: the loaded streets are the base map, and nothing is fetched
    navigation: Navigation = Navigation.GEO

    def __post_init__(self) -> None:
        complete = all(part in self.tile_url for part in ("{z}", "{x}", "y}"))
        if self.tile_url and not (complete and self.tile_url.startswith(("http://", "https://"))):
            message = _("A tile address starts with https:// and holds {parts}.")
            raise InputError(message.format(parts="{z}, {x}, {y}"))


@dataclass(frozen=True, kw_only=True)
class PhoneSettings:
    """Where the technicians' page is served. Raises InputError for a bad address or port."""

    address: str = ""  # at which phones reach the technicians' page; empty: the page is off
    port: int = USUAL_PHONE_PORT  # on loopback, where the HTTPS proxy finds it

    def __post_init__(self) -> None:
        if self.address and not _is_phone_address(self.address):
            message = _("The address must start with https:// and name a host, such as {example}.")
            raise InputError(message.format(example="https://crew.example.org"))
        # Or a proxy that is meant for the phones could come to point at the dashboard.
        if not 1024 <= self.port <= 65535 or self.port in DASHBOARD_PORTS:
            raise InputError(
                _("Choose a port from 1024 to 65535. The dashboard keeps 8501 to 8599 for itself.")
            )


def _is_phone_address(address: str) -> bool:
    """Whether it is an HTTPS address, or an HTTP one on this computer, for trying the page.

    Plain HTTP would show the links to others, and phones keep no such page for use offline.
    """
    found = re.fullmatch(r"(https?)://([a-z0-9.-]+)(:\d{1,5})?(/[\w.~-]+)*", address, re.A | re.I)
    is_safe = found and (found[1].lower() == "https" or found[2] in ("localhost", "127.0.0.1"))
    return bool(is_safe) and len(address) <= LONGEST_PHONE_ADDRESS


def time_zone_names() -> list[str]:
    """The IANA names that a planner can choose from, sorted."""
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


@cache
def _holidays_of_year(country: str, year: int, code: str) -> dict[dt.date, str]:
    import holidays

    spoken = holidays.country_holidays(country).supported_languages
    fitting = [name for wanted in (code, "en") for name in spoken if name.startswith(wanted)]
    return dict(holidays.country_holidays(country, years=year, language=next(iter(fitting), None)))


def public_holidays(country: str, year: int) -> dict[dt.date, str]:
    """The holidays' names by date, in the user's language if known. Empty if `country` is empty."""
    return _holidays_of_year(country, year, language()) if country else {}


def countries() -> dict[str, str]:
    """The names of the countries whose holidays are known, by their ISO code."""
    import holidays
    from babel import Locale

    names = Locale(language()).territories
    codes = holidays.list_supported_countries(include_aliases=False)
    return dict(sorted(((c, names.get(c, c)) for c in codes), key=lambda pair: pair[1]))


def country_of(time_zone: str) -> str:
    """The ISO code of the country that a time zone lies in, or else empty."""
    from babel.core import get_global

    code = get_global("zone_territories").get(time_zone, "")
    return code if code.isalpha() else ""
