"""Splitting a header into words, to recognise headers that are on no list of usual ones."""

import re
from functools import lru_cache

from vrpwdn_core.model.names import fold
from vrpwdn_core.tables.values import vocabulary


def words(text: str) -> frozenset[str]:
    """The squeezed entries of a comma-separated list, as a set."""
    return frozenset(vocabulary(text))


SITE = words(
    "site, station, stn, well, point, pt, location, loc, facility, asset, place, tap, tank, "
    "reservoir, borehole, bore, source, plant, shop, waypoint, sample, sampling, monitoring, "
    "customer, meter, نقطه, محل, مکان, ایستگاه, چاه, مخزن, منبع, تاسیسات, اشتراک, مشترک, نمونه, "
    "برداری, سایت"
)
FILLER = words("the, of, water, unique, main, official, full, short, local, en, fa, اب, ی")
ID = words("id, identifier, code, cd, no, nr, num, number, ref, کد, شناسه, شماره, کلاسه")
NAME = words("name, nm, title, label, نام, اسم, عنوان")
NORTH = words("lat, latitude, latitud, northing, north, y, عرض")
EAST = words("lon, long, lng, longitude, longitud, easting, east, x, طول")
DEGREES = words(
    "lat, latitude, latitud, lon, long, lng, longitude, longitud, dd, dec, decimal, deg, degrees, "
    "dms, wgs, gps, جغرافیایی, درجه, اعشاری"
)
COORDINATES = words("coord, coords, coordinate, coordinates, utm, مختصات")

_LEXICON = SITE | FILLER | ID | NAME | NORTH | EAST | DEGREES | COORDINATES
_LEXICON |= words("type, zone, object, global, time, start, end, last, date")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_ABBREVIATION = re.compile(r"\([A-Z]{1,4}\)")


@lru_cache(maxsize=4096)
def header_words(header: str) -> frozenset[str]:
    """The folded words of a header, split at capitals, at digits and between known words.

    "FACILITYID" gives facility and id.
    """
    spaced = _CAMEL_HUMP.sub(" ", _ABBREVIATION.sub(" ", header[:200]).strip() or header[:200])
    return frozenset(
        part for word in re.findall(r"[^\W\d_]+", fold(spaced)) for part in _split_compound(word)
    )


def _split_compound(word: str) -> tuple[str, ...]:
    if word not in _LEXICON:
        for cut in range(1, len(word)):
            if word[:cut] in _LEXICON and word[cut:] in _LEXICON:
                return word[:cut], word[cut:]
    return (word,)


def is_about(header: str, topic: frozenset[str], subject: frozenset[str] = SITE) -> bool:
    """Whether the header has a word of `topic`, and otherwise only of `subject` or `FILLER`.

    With the topic `NAME`, "Well name" passes and "Owner name" does not.
    """
    found = header_words(header)
    return bool(found & topic) and found <= topic | subject | FILLER
