"""The fields of a site, and the usual headers of their columns."""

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
