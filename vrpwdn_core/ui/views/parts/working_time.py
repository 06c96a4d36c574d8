"""The popovers for the workspace's days off, public holidays and time zone."""

import datetime as dt
from functools import partial
from typing import Unpack

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import show_date, show_moment, weekday_name
from vrpwdn_core.planning.set_up import working_time
from vrpwdn_core.planning.settings import WorkingDays, countries, time_zone_names
from vrpwdn_core.planning.workspace import TIME_ZONE, WORKING_DAYS
from vrpwdn_core.ui import undo
from vrpwdn_core.ui.notices import escape_markdown, guard_callback
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import controlled_widget, hint, join_parts, lazy_popover, long_date

WEEK = (5, 6, 0, 1, 2, 3, 4)  # the weekdays in the order shown, from Saturday; Monday is 0


def time_zone_popover() -> None:
    lazy_popover(_("Time zone"), "time_zone_box", _time_zone, ":material/schedule:")


def _time_zone() -> None:
    seen = workspace().get(TIME_ZONE)
    save = partial(working_time.set_time_zone, workspace(), seen=seen)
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
        st.button(escape_markdown(label), on_click=guard_callback(save), args=(own,))


def days_off_popover() -> None:
    lazy_popover(_("Days off"), "days_off", _days_off)


def _change(seen: WorkingDays, **changes: Unpack[working_time.WorkingDaysChanges]) -> None:
    with undo.undoable_change(WORKING_DAYS):
        working_time.change_working_days(workspace(), seen=seen, **changes)


def _days_off() -> None:
    seen = workspace().get(WORKING_DAYS)

    controlled_widget(
        st.pills,
        _("Every week"),
        "weekdays_off",
        list(seen.weekdays_off),
        lambda days: _change(seen, weekdays_off=tuple(days)),
        options=WEEK,
        format_func=weekday_name,
        selection_mode="multi",
    )
    controlled_widget(
        st.text_area,
        _("Your own holidays, one date a line"),
        "holidays",
        "\n".join(map(show_date, seen.holidays)),
        lambda text: _change(seen, holidays=working_time.parse_holidays(text)),
        placeholder=show_date(workspace().today()),
        height=68,
    )
    _public_holidays(seen)


def _public_holidays(seen: WorkingDays) -> None:
    names = {"": _("None")} | countries()
    controlled_widget(
        st.selectbox,
        _("Public holidays of"),
        "country",
        seen.country,
        lambda code: _change(seen, country=code),
        options=list(names),
        format_func=names.get,
    )
    if not seen.country:
        likely = working_time.likely_country(workspace(), st.context.timezone or "")
        if likely and likely in names:
            label = _("Use the public holidays of {country}").format(country=names[likely])
            st.button(
                label, on_click=guard_callback(_change), args=(seen,), kwargs={"country": likely}
            )
        return
    hint(_("Lunar dates are estimates. If one is moved, untick it and add the right date above."))

    def set_off(day: dt.date, is_off: bool) -> None:
        with undo.undoable_change(WORKING_DAYS):
            working_time.set_public_holiday(workspace(), day, is_off=is_off, seen=seen)

    with st.container(height=190, gap="xxsmall"):
        for day, name in working_time.holidays_around(seen.country, workspace().today()).items():
            label = escape_markdown(join_parts(long_date(day), name))
            is_off = day not in seen.worked_holidays
            controlled_widget(st.checkbox, label, f"holiday_{day}", is_off, partial(set_off, day))
