"""The fields that can be imported: what each is called, and the usual headers of its column.

The headers here are those of sites and technicians. `results` has those of laboratories.
"""

from vrpwdn_core.i18n import _
from vrpwdn_core.model.parameter import parameter_label
from vrpwdn_core.tables.table import FEATURE_ID
from vrpwdn_core.tables.values import vocabulary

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

GEOMETRY_HEADERS = vocabulary("wkt, geometry, geom, the geom, wkt geom, shape")
PAIR_HEADERS = vocabulary(
    "lat lon, lat long, lat lng, coordinates, coords, gps, مختصات, مختصات جغرافیایی"
)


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
