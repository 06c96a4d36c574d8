"""Days off: the weekly ones, and a country's public holidays."""

import datetime as dt

from vrpwdn_core.i18n import use_language
from vrpwdn_core.planning.settings import WorkingDays, countries, country_of, public_holidays

NOWRUZ = dt.date(2027, 3, 21)


def test_public_holidays_are_days_off_only_once_a_country_is_chosen():
    assert NOWRUZ in WorkingDays()
    assert WorkingDays(country="IR").next_after(NOWRUZ) == dt.date(2027, 3, 25)


def test_the_planner_can_move_a_public_holiday():
    moved = WorkingDays(country="IR", worked_holidays=(NOWRUZ,), holidays=(dt.date(2027, 3, 25),))
    assert NOWRUZ in moved
    assert moved.next_after(NOWRUZ) == dt.date(2027, 3, 27)  # after a Friday


def test_the_country_is_offered_from_the_time_zone_in_the_planners_language():
    assert [country_of(zone) for zone in ("Asia/Tehran", "UTC", "")] == ["IR", "", ""]
    with use_language("fa"):
        assert countries()["IR"] == "ایران"
        assert "نوروز" in public_holidays("IR", 2027)[NOWRUZ]
