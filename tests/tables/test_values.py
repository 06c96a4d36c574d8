"""Numbers, times and dates are read as people type them, and unclear ones are refused."""

import datetime as dt

import pytest

from vrpwdn_core.errors import InputError
from vrpwdn_core.model.names import clean, fold
from vrpwdn_core.tables.values import parse_clock, parse_date, parse_minutes, parse_number


@pytest.mark.parametrize(
    ("typed", "other"),
    [("علي كريمي", "علی کریمی"), ("W۱٢", "w12"), ("تصفیه\u200cخانه", " تصفیه  خانه\u200f")],
)
def test_spellings_of_one_text_fold_alike(typed, other):
    assert fold(typed) == fold(other)


def test_cleaning_keeps_half_spaces_and_joins_accents():
    assert clean(" نمونه\u200cها\r\nCafe\u0301\x00 ") == "نمونه\u200cها\nCafé"


@pytest.mark.parametrize(
    "text", ["1234.5", "1234,5", "۱۲۳۴٫۵", "١٬٢٣٤٫٥", "1,234.5", "1.234,5", "1 234,5", "1.2345E3"]
)
def test_numbers_are_read_in_any_notation(text):
    assert parse_number(text) == 1234.5


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1e999", "1_0", "12 5", "1,2,3", "about 3", "1/2"]
)
def test_what_is_no_number_is_refused(text):
    with pytest.raises(InputError, match="not a number"):
        parse_number(text)


def test_a_comma_of_either_kind_is_refused_with_both_readings():
    with pytest.raises(InputError, match=r"1234 or 1\.234"):
        parse_number("1,234")


@pytest.mark.parametrize("text", ["20", "20 Min", "۲۰ دقیقه", "0:20", "00:20:00"])
def test_minutes_may_carry_their_unit(text):
    assert parse_minutes(text) == 20


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("07:30", 450),
        ("۷:۳۰", 450),
        ("7:30:00", 450),
        ("0730", 450),
        ("730", 450),
        ("7.30", 450),
        ("7", 420),
        ("2:15 PM", 855),
        ("12:05 am", 5),
        ("۲ بعدازظهر", 840),
        ("07:30:00 ق.ظ", 450),
        ("24:00", 1440),
    ],
)
def test_clock_times_are_read_as_typed(text, minutes):
    assert parse_clock(text) == minutes


@pytest.mark.parametrize(
    "text", ["", "25:00", "7:60", "24:01", "7.5", "7.50", "0.35", "-1:00", "14 am"]
)
def test_unclear_clock_times_are_refused(text):
    with pytest.raises(InputError, match="not a time of day"):
        parse_clock(text)


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-20",
        "2024/3/20",
        "20240320",
        "2024-03-20T08:00:00Z",
        "20/03/2024",
        "3/20/2024",
        "20.03.2024",
        "20 Mar 2024",
        "March 20, 2024",
        "45371",
        "1403/01/01",
        "۱۴۰۳/۱/۱",
        "14030101",
        "1/1/1403",
        "۱ فروردین ۱۴۰۳",
    ],
)
def test_dates_are_read_in_both_calendars(text):
    assert parse_date(text) == dt.date(2024, 3, 20)


@pytest.mark.parametrize(
    "text", ["1402/12/30", "2023-02-29", "03/01/02", "41205", "1700-01-01", "1 ju 2024"]
)
def test_impossible_or_unclear_dates_are_refused(text):
    with pytest.raises(InputError, match="not a date"):
        parse_date(text)


def test_a_date_of_unknown_order_is_refused_with_both_readings():
    with pytest.raises(InputError, match="2024-02-01 or 2024-01-02"):
        parse_date("01/02/2024")
