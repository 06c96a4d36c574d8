"""The workspace's days off, public holidays and time zone."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import show_date, show_moment, weekday_name
from vrpwdn_core.planning.public_holidays import countries, country_of, public_holidays
from vrpwdn_core.planning.settings import WorkingDays, time_zone_names
from vrpwdn_core.planning.workspace import TIME_ZONE, WORKING_DAYS
from vrpwdn_core.sites.values import parse_date
from vrpwdn_core.ui import undo
from vrpwdn_core.ui.notices import guarded, literal
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import controlled_widget, hint, joined, lazy_popover, long_date

WEEK = (5, 6, 0, 1, 2, 3, 4)  # from Saturday
HOLIDAYS_BACK, HOLIDAYS_AHEAD = dt.timedelta(7), dt.timedelta(365)


def time_zone_popover() -> None:
    lazy_popover(_("Time zone"), "time_zone_box", _time_zone, ":material/schedule:")


def _time_zone() -> None:
    seen = workspace().get(TIME_ZONE)
    save = partial(workspace().put, TIME_ZONE, seen=seen)
    names = time_zone_names()
    controlled_widget(
        st.selectbox,
        _("Time zone"),
        "time_zone",
        seen,
        save,
        options=list(dict.fromkeys(["", *names, seen])),
        format_func=lambda name: name or _("This computer's time zone"),
        width=320,
    )
    hint(_("It is now {time}.").format(time=show_moment(workspace().now())))
    if (own := st.context.timezone) in names and own != seen:
        label = _("Use this browser's: {name}").format(name=own)
        st.button(literal(label), on_click=guarded(save), args=(own,))


def days_off_popover() -> None:
    lazy_popover(_("Days off"), "days_off", _days_off)


def _days_off() -> None:
    seen = workspace().get(WORKING_DAYS)

    def save(**changes: Any) -> None:
        undo.put(WORKING_DAYS, replace(seen, **changes), seen=seen)

    controlled_widget(
        st.pills,
        _("Every week"),
        "weekdays_off",
        list(seen.weekdays_off),
        lambda days: save(weekdays_off=tuple(days)),
        options=WEEK,
        format_func=weekday_name,
        selection_mode="multi",
    )
    controlled_widget(
        st.text_area,
        _("Your own holidays, one date a line"),
        "holidays",
        "\n".join(map(show_date, seen.holidays)),
        lambda text: save(
            holidays=tuple(sorted({parse_date(line) for line in text.splitlines() if line.strip()}))
        ),
        placeholder=show_date(workspace().today()),
        height=68,
    )
    _public_holidays(seen, save)


def _public_holidays(seen: WorkingDays, save: Callable[..., None]) -> None:
    names = {"": _("None")} | countries()
    controlled_widget(
        st.selectbox,
        _("Public holidays of"),
        "country",
        seen.country,
        lambda code: save(country=code),
        options=list(names),
        format_func=names.get,
    )
    if not seen.country:
        likely = country_of(workspace().get(TIME_ZONE) or st.context.timezone or "")
        if likely and likely in names:
            label = _("Use the public holidays of {country}").format(country=names[likely])
            st.button(label, on_click=guarded(save), kwargs={"country": likely})
        return
    hint(_("Lunar dates are estimates. If one is moved, untick it and add the right date above."))
    today = workspace().today()
    first, last = today - HOLIDAYS_BACK, today + HOLIDAYS_AHEAD

    def set_off(day: dt.date, is_off: bool) -> None:
        worked = set(seen.worked_holidays) - {day} if is_off else {*seen.worked_holidays, day}
        save(worked_holidays=tuple(sorted(worked)))

    with st.container(height=190, gap="xxsmall"):
        for year in range(first.year, last.year + 1):
            for day, name in sorted(public_holidays(seen.country, year).items()):
                if first <= day <= last:
                    label, is_off = (
                        literal(joined(long_date(day), name)),
                        day not in seen.worked_holidays,
                    )
                    controlled_widget(
                        st.checkbox, label, f"holiday_{day}", is_off, partial(set_off, day)
                    )
