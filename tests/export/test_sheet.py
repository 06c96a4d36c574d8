"""Route sheets, read back from the PDF as text and as printed pages."""

import io
import itertools
import math
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
import zxingcpp
from pypdf import PdfReader

from tests.export import plans
from tests.export.reading import page_image, page_texts, searchable_text
from vrpwdn_core.errors import InputError
from vrpwdn_core.export.navigation import Navigation, navigation_link
from vrpwdn_core.export.sheet import route_sheets
from vrpwdn_core.export.text import sheet_file_name
from vrpwdn_core.i18n import use_language
from vrpwdn_core.model.check import Rule
from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.day_rules import DayRules
from vrpwdn_core.model.geo import StreetsInfo
from vrpwdn_core.model.plan import Flag, KeyOut, Route, Status

STREETS = plans.grid_streets()
DONE = {"status": Status.DONE}


def sheet(plan, route=None, language="en", **options):
    with use_language(language):
        return route_sheets(plan, [route or plan.routes[0]], STREETS, **options)


def text_of(plan, route=None):
    return " ".join(page_texts(sheet(plan, route)))


def test_sheet_is_a4_and_gives_date_totals_stops_and_blanks():
    pdf = sheet(plans.small_plan())
    box = PdfReader(io.BytesIO(pdf)).pages[0].mediabox
    assert (round(box.width), round(box.height)) == (595, 842)
    text = " ".join(page_texts(pdf))
    for expected in (
        *("Technician 1", "Sunday 2026-03-01", "2 h 20 min", "10.0 km", "Canal Road", "North"),
        *("Bakery", "Shop 007", "12 Mill Lane", "36.308000, 59.596000", "09:10", "Ring twice"),
        *("Sample no.", "Chlorine", "pH", "Turbidity", "Signature", "© OpenStreetMap"),
    ):
        assert expected in text
    assert text.index("Key center K-1") < text.index("Well W-1") < text.index("Shop 007")


def test_key_center_shows_both_numbers_and_its_keys_at_both_visits():
    text = text_of(plans.small_plan())
    assert "1 & 4" in text
    assert re.search("Keys to collect W-1 stop 2.*Keys to return W-1 stop 2", text)


def test_hours_waiting_break_and_deadline_are_printed():
    text = text_of(plans.small_plan(rules=DayRules(sample_limit=360)))
    assert "Open 08:00 to 14:00 Wait 20 min, begin at 08:00" in text
    assert "08:30 Break 30 min, until 09:00" in text
    assert "Samples must be at the lab by 14:20" in text


def test_plain_day_shows_none_of_the_special_notices():
    plan = plans.small_plan()
    text = text_of(plan, plan.routes[1])
    assert "Household H-1" in text
    assert not re.search("Revision|URGENT|Warning|Wait|lab by [0-9]|in hand|Demo|Synthetic", text)


def test_broken_rules_are_flagged_at_their_stops():
    plan = plans.small_plan()
    flags = {4: {"flags": (Flag(Rule.CLOSED, 12),)}, 6: {"flags": (Flag(Rule.SHIFT, 5),)}}
    text = text_of(plan, plans.with_stops(plan.routes[0], flags))
    assert "See the warnings at these stops: 3, End" in text
    assert re.search("Bakery.*12 min past closing time.*5 min past the end of the shift", text)


def test_replanned_sheet_folds_the_past_and_names_keys_in_hand():
    plan = plans.small_plan(revision=3, replanned_at=515, urgent=("007",))
    past = {0: DONE, 1: DONE, 2: {"status": Status.FAILED, "note": "Lock is rusted"}}
    text = text_of(plan, plans.with_stops(plan.routes[0], past, revision=2))
    for expected in ("Revision 2", "Re-planned at 08:35", "Urgent stops: 3", "URGENT Bakery"):
        assert expected in text
    assert "Lock is rusted Failed" in text
    assert "Keys in hand, still to be returned: W-1" in text
    assert text.count("Sample no.") == 1


def test_returned_key_is_not_in_hand():
    plan = plans.small_plan()
    finished = plans.with_stops(plan.routes[0], dict.fromkeys(range(6), DONE))
    assert "in hand" not in text_of(plan, finished)


def test_key_that_is_out_appears_on_its_holders_sheet_only():
    plan = plans.small_plan(keys_out=(KeyOut("W-1", "Technician 1"),))
    assert "cannot be returned today: W-1" in text_of(plan)
    assert "cannot be returned" not in text_of(plan, plan.routes[1])


def test_demo_streets_and_synthetic_sites_are_named_on_every_page():
    demo = StreetsInfo(id="demo", name="Demo", is_demo=True, from_osm=False)
    for page in page_texts(sheet(replace(plans.long_plan(12), streets=demo, synthetic_sites=True))):
        assert "Demo streets, not for driving" in page
        assert "Synthetic sites" in page
        assert "OpenStreetMap" not in page


def test_each_route_begins_a_page_and_counts_its_own():
    plan = plans.long_plan(60)
    *first, second = page_texts(route_sheets(plan, plan.routes, STREETS))
    assert "Technician 2" in second
    assert "Page 1 of 1" in second
    for number, page in enumerate(first, start=1):
        assert f"Page {number} of {len(first)}" in page
        assert "Technician 1" in page
    assert re.findall(r"Household H(\d+)", " ".join(first)) == [f"{n:03d}" for n in range(60)]


@pytest.mark.parametrize(
    ("navigation", "language"), list(zip(Navigation, ("fa", "en", "fa"), strict=True))
)
def test_every_printed_code_opens_its_stop_and_stands_apart(navigation, language):
    """Scanned at 200 dpi, the codes give the stops' links in order, and lie over 45 mm apart."""
    plan, dpi = plans.long_plan(11), 200
    pdf = sheet(plan, language=language, navigation=navigation)
    links = []
    for page in range(1, len(page_texts(pdf)) + 1):
        codes = zxingcpp.read_barcodes(page_image(pdf, page, dpi), zxingcpp.BarcodeFormat.QRCode)
        codes = sorted(codes, key=lambda code: code.position.top_left.y)
        links += [code.text for code in codes]
        corners = [(code.position.top_left.x, code.position.top_left.y) for code in codes]
        for one, other in itertools.combinations(corners, 2):
            assert math.dist(one, other) / dpi * 25.4 > 45
    points = [plan.sites[stop.site].point for stop in plan.routes[0].samples]
    assert links == [navigation_link(point, navigation) for point in points]


def test_persian_sheet_has_persian_words_and_a_solar_date():
    text = searchable_text(sheet(plans.small_plan(), language="fa"))
    for expected in ("تکنسین", "یکشنبه", "۱۴۰۴/۱۲/۱۰", "چاه سجاد", "کدورت", "W-1", "Bakery"):
        assert expected in text


def test_persian_name_can_be_found_on_an_english_sheet():
    assert "چاه سجاد" in searchable_text(sheet(plans.small_plan()))


@pytest.mark.parametrize("hostile", plans.HOSTILE)
def test_hostile_text_stays_text(hostile):
    pdf = sheet(plans.plan_with_shop(name=hostile, address=hostile, notes=hostile))
    assert " ".join(page_texts(pdf)).count(hostile) == 3
    assert not any(page.annotations for page in PdfReader(io.BytesIO(pdf)).pages)


@pytest.mark.slow
@pytest.mark.parametrize("language", ["en", "fa"])
def test_endless_text_and_many_keys_stay_inside_the_margins(language):
    """No ink comes within 7 mm of the paper's edge. At 51 dpi a millimetre is two pixels."""
    plan = plans.plan_with_shop(
        name="W" * 900, address="بلوار وکیل‌آباد " * 200, notes="a b " * 4000
    )
    wells = tuple(f"WELL-{number:03d}" for number in range(70))
    route = plans.with_stops(
        plan.routes[0], {1: {"wells": wells}}, technician=Technician(name="Long name " * 30)
    )
    pdf = sheet(plan, route, language)
    texts = page_texts(pdf)
    assert all(well in searchable_text(pdf) for well in (wells[0], wells[-1]))
    for page in range(1, len(texts) + 1):
        ink = page_image(pdf, page, dpi=51).point(lambda gray: 255 * (gray < 200))
        left, top, right, bottom = (pixels / 2 for pixels in ink.getbbox())
        assert min(left, top, 210 - right, 297 - bottom) > 7


def test_idle_technician_gets_a_page_that_says_so():
    plan = plans.small_plan()
    (page,) = page_texts(sheet(plan, plan.routes[2]))
    assert "No stops today." in page


def test_no_routes_is_refused_with_a_message():
    with pytest.raises(InputError, match="no route"):
        route_sheets(plans.small_plan(), [], STREETS)


def test_threads_keep_their_own_language_and_content():
    def contents(language):
        pages = PdfReader(io.BytesIO(sheet(plans.small_plan(), language=language))).pages
        return [page.get_contents().get_data() for page in pages]

    languages = ["en", "fa"] * 4
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(contents, languages))
    assert together == [contents("en"), contents("fa")] * 4


def test_file_names_are_safe_and_differ_even_without_letter_case():
    names = ["Ali", "ali", "../A:l*i?", "A/l\\i", "???", "CON", "علی‌رضا", "ی" * 300]
    plan = plans.small_plan(routes=tuple(Route(technician=Technician(name=n)) for n in names))
    files = [sheet_file_name(plan, route) for route in plan.routes]
    assert len({file.lower() for file in files}) == len(names)
    for file in files:
        assert re.fullmatch(r"2026-03-01_[\w-]+\.pdf", file)
        assert len(file.encode()) < 200


def test_file_name_gives_the_revision_after_the_first():
    plan = plans.small_plan()
    revised = replace(plan, routes=(replace(plan.routes[0], revision=3),))
    assert sheet_file_name(plan, plan.routes[0]) == "2026-03-01_1_Technician-1.pdf"
    assert sheet_file_name(revised, revised.routes[0]) == "2026-03-01_1_Technician-1_rev3.pdf"
