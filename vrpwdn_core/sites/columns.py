"""The fields of sites and of the crew, and the usual headers of their columns."""

import re
from collections.abc import Iterable, Mapping

from vrpwdn_core.i18n import _
from vrpwdn_core.model.parameter import parameter_label
from vrpwdn_core.sites.header_words import (
    COORDINATES,
    DEGREES,
    EAST,
    ID,
    NAME,
    NORTH,
    SITE,
    is_about,
)
from vrpwdn_core.sites.table import FEATURE_ID, Table
from vrpwdn_core.sites.values import fold, squeeze, vocabulary

# Within a field, an earlier header wins over a later one.
SITE_HEADERS = {
    "id": vocabulary(
        "id, site id, site code, code, identifier, point id, well id, station id, asset id, ref, "
        f"شناسه, کد, شناسه نقطه, کد نقطه, کد چاه, کد مخزن, شماره اشتراک, کد اشتراک, {FEATURE_ID}"
    ),
    "name": vocabulary(
        "name, site name, well name, point name, title, label, "
        "نام, نام نقطه, نام محل, نام چاه, نام مخزن, نام مشترک, عنوان, اسم"
    ),
    "kind": vocabulary(
        "kind, site kind, site type, type, category, نوع, نوع نقطه, نوع محل, نوع تاسیسات, دسته"
    ),
    "lat": vocabulary(
        "lat, latitude, lat dd, gps lat, عرض جغرافیایی, y, point y, y coord, y coordinate, "
        "northing, utm y, y utm, utm n, north, مختصات y, عرض"
    ),
    "lon": vocabulary(
        "lon, longitude, lng, long, lon dd, long dd, gps lon, طول جغرافیایی, x, point x, x coord, "
        "x coordinate, easting, utm x, x utm, utm e, east, مختصات x, طول"
    ),
    "service_minutes": vocabulary(
        "service minutes, service time, service, duration, minutes, sampling time, "
        "مدت کار, زمان سرویس, زمان خدمت, مدت خدمت, مدت نمونه برداری, زمان نمونه برداری, مدت"
    ),
    "key_center": vocabulary(
        "key center, key centre, key center id, pickup center, key, "
        "مرکز کلید, کد مرکز کلید, شناسه مرکز کلید, مرکز دریافت کلید, کلید"
    ),
    "return_center": vocabulary(
        "return center, return centre, key return center, key return, "
        "مرکز بازگشت کلید, مرکز تحویل کلید, مرکز بازگشت, مرکز تحویل, مرکز عودت"
    ),
    "address": vocabulary("address, street address, addr, street, نشانی, آدرس, خیابان"),
    "notes": vocabulary(
        "notes, note, comments, comment, remarks, description, "
        "یادداشت, یادداشت ها, توضیحات, توضیح, ملاحظات, شرح"
    ),
    "opens": vocabulary(
        "opens, opens at, open, opening time, open from, ساعت بازشدن, ساعت بازگشایی, ساعت شروع, "
        "از ساعت"
    ),
    "closes": vocabulary(
        "closes, closes at, close, closing time, open until, ساعت بسته شدن, ساعت تعطیلی, "
        "ساعت پایان, تا ساعت"
    ),
    "skill": vocabulary("skill, skills, skill needed, required skill, مهارت, مهارت لازم, تخصص"),
    "priority": vocabulary("priority, اولویت"),
    "every_days": vocabulary(
        "every days, days between samples, interval days, frequency days, interval, frequency, "
        "فاصله نمونه برداری, دوره نمونه برداری, دوره, تناوب, هر چند روز"
    ),
    "last_sampled": vocabulary(
        "last sampled, last sample, last sample date, last visit, "
        "آخرین نمونه برداری, تاریخ آخرین نمونه برداری, آخرین نمونه, آخرین بازدید"
    ),
    "retired": vocabulary("retired, inactive, غیرفعال, بایگانی شده"),
    "zone": vocabulary("utm zone, zone utm, زون utm"),
}
SITE_FIELDS = tuple(field for field in SITE_HEADERS if field not in ("retired", "zone"))

CREW_HEADERS = {
    "name": vocabulary(
        "name, technician, technician name, full name, first name, "
        "نام و نام خانوادگی, نام, تکنسین, نام تکنسین, نمونه بردار"
    ),
    "surname": vocabulary("surname, last name, family name, نام خانوادگی"),
    "staff_number": vocabulary(
        "staff number, staff id, employee number, employee id, personnel number, technician id, "
        "id, کد پرسنلی, شماره پرسنلی, شناسه"
    ),
    "start": vocabulary(
        "start, start time, shift start, starts, from, شروع, ساعت شروع, شروع شیفت, شروع کار"
    ),
    "end": vocabulary(
        "end, end time, shift end, ends, finish, to, پایان, ساعت پایان, پایان شیفت, پایان کار"
    ),
    "skills": vocabulary("skills, skill, مهارت ها, مهارت, تخصص"),
    "break_minutes": vocabulary(
        "break minutes, break, break length, break duration, استراحت, مدت استراحت, دقیقه استراحت"
    ),
    "break_earliest": vocabulary(
        "break earliest, earliest break, break from, زودترین استراحت, زودترین شروع استراحت, "
        "استراحت از"
    ),
    "break_latest": vocabulary(
        "break latest, latest break, break until, دیرترین استراحت, دیرترین شروع استراحت, استراحت تا"
    ),
    "present": vocabulary("present, available, حاضر, حضور"),
    "start_place": vocabulary("start place, start location, start point, محل شروع, مکان شروع"),
    "end_place": vocabulary("end place, end location, end point, محل پایان, مکان پایان"),
}

GEOMETRY_HEADERS = vocabulary("wkt, geometry, geom, the geom, wkt geom, shape")
PAIR_HEADERS = vocabulary(
    "lat lon, lat long, lat lng, coordinates, coords, gps, مختصات, مختصات جغرافیایی"
)
_KNOWN_HEADERS = frozenset(GEOMETRY_HEADERS + PAIR_HEADERS).union(
    *SITE_HEADERS.values(), *CREW_HEADERS.values()
)
# Units that can be ignored. Hours are not among them: "service (hours)" is not in minutes.
_UNIT = re.compile(
    r"[(\[] ?(min|mins|minutes|days?|deg|degrees?|dd|dms|°|m|[nexy]|utm|wgs ?84|hh:mm|optional"
    r"|yyyy-mm-dd|دقیقه|روز|درجه|متر|شمسی|میلادی|اختیاری) ?[)\]]"
)
_SHAPEFILE_NAME_BYTES = (9, 10)  # longer names are cut, at times inside a Persian letter


def header_key(header: str) -> str:
    """The form in which headers are compared: squeezed, and without a unit such as "(min)"."""
    return squeeze(_UNIT.sub("", fold(header)))


def is_known_header(cell: str) -> bool:
    """Whether the cell is a usual header of a site's or a technician's field, or of a position."""
    return header_key(cell) in _KNOWN_HEADERS


def count_headers(cells: Iterable[str]) -> int:
    """Count the different cells of a row that look like the header of a known field."""
    places = SITE | DEGREES | COORDINATES
    return len(
        {
            header_key(cell)
            for cell in filter(None, cells)
            if is_known_header(cell)
            or is_about(cell, NORTH | EAST, places)
            or (is_about(cell, ID | NAME) and not any(map(str.isdigit, cell)))
        }
    )


def match_headers(columns: Iterable[str], headers: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
    """Map each field to the column that has one of its usual `headers`, if there is one.

    A column goes to one field only. Earlier fields choose first, and earlier headers win.
    """
    free = {column: header_key(column) for column in columns}
    matched = {}
    for field, keys in headers.items():
        ranked = [(keys.index(key), column) for column, key in free.items() if key in keys]
        if ranked:
            matched[field] = min(ranked, key=lambda pair: pair[0])[1]
            del free[matched[field]]
    return matched


def is_truncation_of(column: str, keys: Iterable[str]) -> bool:
    """Whether `column` is one of the header `keys`, cut to a Shapefile's limit of ten bytes."""
    key = header_key(column)
    if len(column.encode()) not in _SHAPEFILE_NAME_BYTES or len(key) < 4 or key in _KNOWN_HEADERS:
        return False
    # One letter says nothing of its word: "Sampling_T" may be a time or a type.
    if re.search(r"[\W_][^\W_]$|[a-z][A-Z]$", column):
        return key[:-1] in keys and any(each.startswith(key) for each in keys)
    return any(each.startswith(key) for each in keys)


def coordinate_columns(table: Table) -> dict[str, str]:
    """The columns with a usual header for "lat" and "lon", by field. Either may be missing."""
    return match_headers(table.columns, {field: SITE_HEADERS[field] for field in ("lat", "lon")})


def is_id_header(column: str) -> bool:
    return header_key(column) in SITE_HEADERS["id"]


def field_label(field: str) -> str:
    """The translated name of an importable field. Any other text is taken as a parameter's id."""
    return {
        "id": _("Id"),
        "name": _("Name"),
        "kind": _("Kind"),
        "lat": _("Latitude"),
        "lon": _("Longitude"),
        "service_minutes": _("Service minutes"),
        "key_center": _("Key center"),
        "return_center": _("Return center"),
        "address": _("Address"),
        "notes": _("Notes"),
        "opens": _("Opens"),
        "closes": _("Closes"),
        "skill": _("Skill"),
        "priority": _("Priority"),
        "every_days": _("Days between samples"),
        "last_sampled": _("Last sampled"),
        "retired": _("Retired"),
        "zone": _("UTM zone"),
        "surname": _("Surname"),
        "staff_number": _("Staff number"),
        "start": _("Start"),
        "end": _("End"),
        "skills": _("Skills"),
        "break_minutes": _("Break (minutes)"),
        "break_earliest": _("Earliest break"),
        "break_latest": _("Latest break"),
        "present": _("Present"),
        "start_place": _("Start place"),
        "end_place": _("End place"),
        "time": _("Time"),
        "depart": _("Departure"),
        "date": _("Date"),
        "position": _("Position"),
        "vehicle": _("Vehicle"),
        "track": _("Trip"),
        "site": _("Site"),
        "sample": _("Sample no."),
        "parameter": _("Parameter"),
        "value": _("Result"),
        "qualifier": _("Sign before the result"),
        "unit": _("Unit"),
    }.get(field) or parameter_label(field)
