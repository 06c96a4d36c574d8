"""A country's public holidays, from the `holidays` package. It is loaded only when asked for."""

import datetime as dt
from functools import cache

from vrpwdn_core.i18n import language


@cache
def _of_year(country: str, year: int, code: str) -> dict[dt.date, str]:
    import holidays

    spoken = holidays.country_holidays(country).supported_languages
    fitting = [name for wanted in (code, "en") for name in spoken if name.startswith(wanted)]
    return dict(holidays.country_holidays(country, years=year, language=next(iter(fitting), None)))


def public_holidays(country: str, year: int) -> dict[dt.date, str]:
    """The holidays' names by date, in the user's language if known. Empty if `country` is empty."""
    return _of_year(country, year, language()) if country else {}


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
