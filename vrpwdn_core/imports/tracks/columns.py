"""Which column of a tracker's table holds the time, the position and the vehicle."""

from collections.abc import Callable

from vrpwdn_core.tables.coordinates import parse_degrees, parse_point
from vrpwdn_core.tables.datetimes import has_clock, parse_datetime
from vrpwdn_core.tables.headers.fields import PAIR_HEADERS, SITE_HEADERS
from vrpwdn_core.tables.headers.words import EAST, ID, NAME, NORTH, header_words, is_about, words
from vrpwdn_core.tables.matching import ColumnChoices, Matching
from vrpwdn_core.tables.table import Table
from vrpwdn_core.tables.values import mostly_parses, parse_clock, parse_date, vocabulary

TRACK_HEADERS = {
    "time": vocabulary(
        "time, timestamp, datetime, date and time, gps time, fix time, device time, recorded at, "
        "زمان, تاریخ و ساعت, تاریخ و زمان, ساعت"
    ),
    "date": vocabulary("date, gps date, day, تاریخ"),
    "lat": SITE_HEADERS["lat"],
    "lon": SITE_HEADERS["lon"],
    "position": (*PAIR_HEADERS, *vocabulary("position, location, موقعیت")),
    "vehicle": vocabulary(
        "vehicle, vehicle id, vehicle name, car, plate, license plate, device, device id, "
        "device name, imei, unit, asset, driver, technician, خودرو, پلاک, دستگاه, راننده, تکنسین"
    ),
    "track": vocabulary("track, track id, trip, trip id, مسیر, سفر"),
}
_VEHICLE = words(
    "vehicle, car, van, truck, taxi, plate, reg, registration, device, tracker, unit, object, "
    "asset, driver, خودرو, ماشین, پلاک, دستگاه, ردیاب, راننده"
)


def match_track_columns(table: Table, chosen: ColumnChoices | None = None) -> Matching:
    """Find the column of each field in `TRACK_HEADERS`.

    The user's `chosen` columns come first, then the usual headers, then guesses. "date" is matched
    only if "time" holds bare clock times, and "position" only if "lat" or "lon" is missing.
    """

    def is_read_by(parse: Callable[[str], object], column: str) -> bool:
        return mostly_parses(parse, table.samples[column])

    def holds_datetimes(column: str) -> bool:
        is_timed = any(has_clock(cell) or len(cell) > 10 for cell in table.samples[column])
        is_unix = all(cell.isdecimal() and len(cell) == 10 for cell in table.samples[column])
        is_timed |= is_unix and bool(header_words(column) & words("time, timestamp, ts, epoch"))
        return is_timed and is_read_by(lambda cell: parse_datetime(cell, day_first=True), column)

    def is_axis(topic: frozenset[str]) -> Callable[[str], bool]:
        return lambda column: (
            bool(header_words(column) & topic) and is_read_by(parse_degrees, column)
        )

    def names_vehicle(column: str) -> bool:
        """A GIS's OBJECTID numbers the rows, not the vehicles."""
        is_named = is_about(column, _VEHICLE, ID | NAME | words("license, licence, gps"))
        return is_named and 3 * len(set(table.cells(column))) <= len(table.rows)

    matching = Matching(table, chosen or {})
    matching.match_usual_headers(
        TRACK_HEADERS, lambda name, c: name != "position" or is_read_by(parse_point, c)
    )
    if "time" not in matching.columns and (date := matching.columns.get("date")):
        if holds_datetimes(date):
            matching.columns["time"] = matching.columns.pop("date")
        else:
            matching.guess(
                "time", lambda c: has_clock(table.samples[c][0]) and is_read_by(parse_clock, c)
            )
    matching.guess("time", holds_datetimes)
    if (time := matching.columns.get("time")) and is_read_by(parse_clock, time):
        matching.guess(
            "date", lambda c: is_read_by(lambda cell: parse_date(cell, day_first=True), c)
        )
    else:
        matching.drop("date")
    matching.guess("lat", is_axis(NORTH))
    matching.guess("lon", is_axis(EAST))
    matching.guess("vehicle", names_vehicle)
    if {"lat", "lon"} <= matching.columns.keys():
        matching.drop("position")
    return matching
