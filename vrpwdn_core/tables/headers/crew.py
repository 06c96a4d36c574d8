"""The fields of a technician, and the usual headers of their columns."""

from vrpwdn_core.tables.values import vocabulary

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
