"""A coordinate as people type it: decimal degrees, degrees and minutes, or metres."""

import re
from contextlib import suppress

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import fold
from vrpwdn_core.model.units import Point
from vrpwdn_core.tables.values import cell_error, parse_number

_PLAIN = re.compile(r"-?\d{1,2}\.\d+|-?\d{4,}(\.\d+)?", re.ASCII)
_SHORT_DECIMAL = re.compile(r"[+-]?\d{1,3}[.,/]\d+")
_SIDES = {
    "n": "n",
    "s": "s",
    "e": "e",
    "w": "w",
    "شمالی": "n",
    "جنوبی": "s",
    "شرقی": "e",
    "غربی": "w",
}
_SIDE = "|".join(_SIDES)
_PART = r"\d+(?:[.,/]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})? ?(?P<sign>[+-])?(?P<degrees>{_PART})"
    rf"(?:(?: ?(?:[°˚d:]|درجه) ?| )(?:(?P<minutes>{_PART})"
    rf"(?:(?: ?(?:['′’‘:]|دقیقه) ?| )(?:(?P<seconds>{_PART}) ?(?:[\"”“]|['′’]{{2}}|ثانیه)?)?)?)?)?"
    rf" ?(?P<after>{_SIDE})?"
)
_PAIR_SEPARATORS = (";", ", ", ",", " ")


def parse_coordinate(text: str) -> tuple[float, str]:
    """Parse one coordinate into its number and its compass letter: n, s, e, w or "".

    An angle comes back in decimal degrees, negative to the south and west. Any other number, such
    as metres, comes back as written. Raises InputError.
    """
    if _PLAIN.fullmatch(text):
        return float(text), ""
    word = fold(text.replace("º", "°").replace("˚", "°").replace("´", "'"))
    if _SHORT_DECIMAL.fullmatch(word):
        number = _decimal(word)
        # Too large for degrees, so 730,125 is an easting with a thousands separator.
        is_grouped = abs(number) > 180 and word[-4] in ",."
        return (float(re.sub("[.,]", "", word)) if is_grouped else number), ""
    angle = _ANGLE.fullmatch(word)
    if angle and not (angle["before"] and angle["after"]):
        side = _SIDES.get(angle["before"] or angle["after"], "")
        parts = [_decimal(angle[name]) for name in ("degrees", "minutes", "seconds") if angle[name]]
        well_formed = all(part < 60 for part in parts[1:]) and all(
            part.is_integer() for part in parts[:-1]
        )
        negative = angle["sign"] == "-"
        grouped = re.fullmatch(r"\d{1,3}( \d{3})+([.,]\d+)?", word)
        if well_formed and not grouped and not (negative and side in ("n", "e")):
            number = sum(part / 60**power for power, part in enumerate(parts))
            return (-number if negative or side in ("s", "w") else number), side
    try:
        return parse_number(text), ""
    except InputError as error:
        message = _("“{value}” is not a coordinate. Write it like 36.2972 or 36°17'50\"N.")
        raise cell_error(message, text) from error


def parse_degrees(text: str) -> float:
    """Parse a latitude or longitude into decimal degrees. Raises InputError beyond ±180."""
    if abs(degrees := parse_coordinate(text)[0]) > 180:
        raise cell_error(_("“{value}” is not in degrees. Write it like 36.2972."), text)
    return degrees


def _decimal(word: str) -> float:
    return float(word.replace(",", ".").replace("/", "."))  # Persian typists write 36/29


def split_pair(text: str) -> tuple[str, str]:
    """Split a cell that holds two coordinates. Gives `(text, "")` if it holds no pair."""
    word = fold(text.replace("؛", ";").replace("º", "°")).strip("()[] ")
    for separator in _PAIR_SEPARATORS:
        halves = word.split(separator)
        # "36,29" is one number with a decimal comma, not two.
        if len(halves) == 2 and not re.fullmatch(r"-?\d{1,3},\d+", word):
            return halves[0].strip(), halves[1].strip()
    return text, ""


def parse_point(text: str) -> Point:
    """Parse a text such as "36.2972,59.6067" into (latitude, longitude) in decimal degrees.

    Any notation of degrees is accepted. The latitude comes first, unless the first value is marked
    E or W. Raises InputError.
    """
    first, second = split_pair(text)
    with suppress(InputError, ValueError):
        halves = (first, second) if second else fold(text).split(",")
        (lat, side), (lon, _side) = map(parse_coordinate, halves)
        lat, lon = (lon, lat) if side in ("e", "w") else (lat, lon)
        if abs(lat) <= 90 and abs(lon) <= 180:
            return lat, lon
    message = _("“{value}” is not a latitude and a longitude. Write it like 36.2972,59.6067.")
    raise cell_error(message, text)
