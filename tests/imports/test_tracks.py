"""Trackers' tables and GPX as they come, and cutting them into drives."""

import datetime as dt
import gzip
import io
import zipfile

import pytest

from tests.streets.towns import points
from tests.tracks import MONDAY, as_gpx
from vrpwdn_core.errors import InputError
from vrpwdn_core.imports.tracks.reading import read_tracks, track_tables
from vrpwdn_core.imports.trips.reading import read_trips
from vrpwdn_core.model.track import Fix, Track
from vrpwdn_core.streets.learning.drives import split_into_drives
from vrpwdn_core.tables.datetimes import parse_datetime
from vrpwdn_core.tables.reading import read_tables

MORNING = dt.datetime(2026, 3, 25, 8, 30, 15)
TEHRAN = dt.timezone(dt.timedelta(hours=3, minutes=30))


def read(content, name="log.csv"):
    content = content.encode() if isinstance(content, str) else content
    return read_tracks(list(track_tables([(name, content)])))


@pytest.mark.parametrize(
    ("text", "zone"),
    [
        ("2026-03-25T08:30:15", None),
        ("2026/03/25 8:30:15", None),
        ("25.03.2026 08:30:15", None),
        ("3/25/2026 8:30:15 AM", None),
        ("۱۴۰۵/۰۱/۰۵ ۰۸:۳۰:۱۵", None),
        ("1405-01-05 08:30:15", None),
        ("08:30:15 1405/01/05", None),
        ("20260325083015", None),
        ("46106.354340278", None),
        ("2026-03-25T08:30:15.000Z", dt.UTC),
        ("2026-03-25 08:30:15 UTC", dt.UTC),
        ("2026-03-25 08:30:15 +0330", TEHRAN),
        ("25 Mar 2026 08:30:15 GMT+3:30", TEHRAN),
        ("1774427415", dt.UTC),
        ("1774427415000", dt.UTC),
    ],
)
def test_a_moment_is_read_with_its_zone_or_without(text, zone):
    assert parse_datetime(text) == MORNING.replace(tzinfo=zone)


@pytest.mark.parametrize(
    "text", ["08:30", "2026-03-25 25:00", "soon", "03/04/2026 08:30", "0001-01-01T00:00"]
)
def test_what_is_no_moment_or_two_is_refused(text):
    with pytest.raises(InputError):
        parse_datetime(text)


@pytest.mark.parametrize(
    "table",
    [
        "time,lat,lon\n2026-03-25 08:30:15,36.3,59.6",
        "Date;Time;Latitude;Longitude;Speed\n25/03/2026;08:30:15;36,3;59,6;40",
        "تاریخ,ساعت,عرض جغرافیایی,طول جغرافیایی\n۱۴۰۵/۰۱/۰۵,۰۸:۳۰:۱۵,۳۶٫۳,۵۹٫۶",
        'Date,Position\n2026-03-25 08:30:15,"36.3, 59.6"',
        "gps_lng,gps_lat,logged\n59.6,36.3,2026-03-25 08:30:15",
    ],
)
def test_a_trackers_columns_are_found(table):
    assert read(table).tracks == [Track("log.csv", [Fix(MORNING, 36.3, 59.6)])]


@pytest.mark.parametrize(
    ("header", "zone"),
    [
        ("Time (UTC)", dt.UTC),
        ("time_gmt", dt.UTC),
        ("Time (GMT+3:30)", TEHRAN),
        ("Time UTC +0330", TEHRAN),
    ],
)
def test_a_header_gives_its_zone_to_tracks_and_to_trips(header, zone):
    (track,) = read(f"{header},lat,lon\n2026-03-25 08:30:15,36.3,59.6").tracks
    table = f"from_lat,from_lon,to_lat,to_lon,depart {header}\n1,2,3,4,2026-03-25 08:30:15"
    (trip,), _notes = read_trips(read_tables([("trips.csv", table.encode())]))
    assert track.fixes[0].time == trip.depart == MORNING.replace(tzinfo=zone)


def two_vans(header, by_time=True):
    """They drive at the same time, 10 km apart."""
    rows = [
        (f"2026-03-25 08:{30 + step}:00,{lat + step / 500},59.6,{lat}{step},{step % 2},{van}")
        for van, lat in (("A", 36.2), ("B", 36.3))
        for step in range(20)
    ]
    rows = [f"time,lat,lon,OBJECTID,ignition,{header}", *(sorted(rows) if by_time else rows)]
    return "\n".join(row if header else row.rpartition(",")[0] for row in rows)


@pytest.mark.parametrize(
    "header", ["Plate Number", "Unit ID", "شماره پلاک", "نام خودرو", "Kennung"]
)
def test_the_vehicle_is_found_by_its_header_or_by_its_values(header):
    found = read(two_vans(header))
    assert [(track.vehicle, len(track.fixes)) for track in found.tracks] == [("A", 20), ("B", 20)]
    assert f"from “{header}”" in found.notes[0]


def test_unnamed_vehicles_are_parted_by_the_rows_order_or_refused():
    tracks = read(two_vans("", by_time=False)).tracks
    assert [(track.fixes[0].lat, len(track.fixes)) for track in tracks] == [(36.2, 20), (36.3, 20)]
    with pytest.raises(InputError, match="several vehicles"):
        read(two_vans(""))


def test_rows_without_a_signal_are_counted_and_named_unless_they_are_most():
    good = "".join(f"2026-03-25 08:30:{second},36.3,59.6\n" for second in (10, 20, 30))
    found = read(f"time,lat,lon\n{good}2026-03-25 08:31:00,0,0\n,36.3,59.6\n")
    assert len(found.tracks[0].fixes) == 3
    assert "skipped: 2. log.csv, row 5" in found.notes[0]
    with pytest.raises(InputError, match="row 2: “4020000” is not in degrees"):
        read("time,lat,lon\n2026-03-25 08:30,4020000,730000")


def test_a_file_without_times_or_tracks_says_so():
    with pytest.raises(InputError, match="needs the columns time, lat and lon"):
        read("lat,lon\n36.3,59.6")
    with pytest.raises(InputError, match="have no times"):
        read('<gpx><trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>')
    with pytest.raises(InputError, match="no recorded positions"):
        read('<gpx><wpt lat="1" lon="2"/></gpx>')
    with pytest.raises(InputError, match="entities"):
        read('<!DOCTYPE x [<!ENTITY a "b">]><gpx>&a;</gpx>')


def test_gpx_is_read_from_archives_too():
    fixes = [Fix(MORNING.replace(tzinfo=dt.UTC), 36.3, 59.6)]
    text, archive = as_gpx([Track("", fixes)]), io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("van.gpx", text)
    for name, content in (
        ("van.gpx.gz", gzip.compress(text.encode())),
        ("a.zip", archive.getvalue()),
    ):
        assert [track.fixes for track in read(content, name).tracks] == [fixes]


def cut(*spots):
    """The first and last second of each drive in a track of (seconds, metres east)."""
    fixes = [Fix(MONDAY + dt.timedelta(seconds=s), *points((0, east))[0]) for s, east in spots]
    drives = split_into_drives(Track("van", fixes), lambda moment: moment)
    return [
        ((d.start - MONDAY).seconds, (d.start - MONDAY).seconds + d.seconds[-1]) for d in drives
    ]


def moving(first, last, east=0, step=15):
    """Fixes from second `first` to `last`, driving east at 10 metres a second."""
    return [(second, east + 10 * (second - first)) for second in range(first, last + 1, step)]


def standing(first, last, east):
    """Fixes from second `first` to `last`, a few metres around one place."""
    return [(second, east + second % 7) for second in range(first, last + 1, 15)]


def test_a_standing_start_and_end_are_cut_off_and_the_order_of_rows_does_not_matter():
    spots = [*standing(0, 105, 0), *moving(120, 420), *standing(435, 525, 3000)]
    assert cut(*spots) == cut(*reversed(spots), *spots) == [(120, 420)]


def test_a_halt_parts_two_drives_and_a_red_light_does_not():
    assert cut(*moving(0, 300), *standing(315, 885, 3000), *moving(900, 1200, 3000)) == [
        (0, 300),
        (900, 1200),
    ]
    assert cut(*moving(0, 300), *standing(315, 375, 3000), *moving(390, 690, 3000)) == [(0, 690)]


def test_a_gap_or_a_lasting_jump_parts_two_drives_and_a_stray_fix_is_dropped():
    assert cut(*moving(0, 300), *moving(900, 1200, 5000)) == [(0, 300), (900, 1200)]
    assert cut(*moving(0, 300), *moving(315, 615, 9000)) == [(0, 300), (315, 615)]
    assert cut(*moving(0, 300), (315, 90_000), *moving(330, 630, 3300)) == [(0, 630)]


@pytest.mark.parametrize("step", [1, 60, 300])
def test_trackers_may_report_every_second_or_every_few_minutes(step):
    ((first, last),) = cut(*moving(0, 1200, step=step))
    assert (first, last) == pytest.approx((0, 1200), abs=10)
