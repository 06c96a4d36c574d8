"""The Calendar page: several weeks planned at once."""

import datetime as dt

import jdatetime
import streamlit as st

from vrpwdn_core.i18n import _, is_persian
from vrpwdn_core.model.units import show_date, show_duration, show_number, weekday_name
from vrpwdn_core.planning.calendar.plan import (
    CALENDAR,
    MOST_DAYS,
    Calendar,
    CalendarDay,
    calendar_seconds,
    renew_calendar,
    repeats_on,
)
from vrpwdn_core.planning.undo import step_for_put
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.ui import jobs, session, undo
from vrpwdn_core.ui.map import show_map, site_dots
from vrpwdn_core.ui.navigation import Page, go_to
from vrpwdn_core.ui.notices import guard_callback, notice
from vrpwdn_core.ui.scene import Scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.calendar import coverage
from vrpwdn_core.ui.views.parts import depot
from vrpwdn_core.ui.views.parts.working_time import WEEK, days_off_popover, time_zone_popover
from vrpwdn_core.ui.views.plan_a_day.optimizing import optimize
from vrpwdn_core.ui.views.results import repeats
from vrpwdn_core.ui.widgets import (
    controlled_widget,
    figures,
    heading,
    hint,
    long_date,
    map_and_panel,
    row,
    session_date,
    session_value,
    table,
    tabs,
)


def show() -> None:
    with row("controls"):
        with st.container(width=300):
            tab = tabs("weeks_tab", {"calendar": _("Calendar"), "coverage": _("Coverage report")})
        if tab == "calendar":
            _controls()
        else:
            period = coverage.controls()
    if tab == "coverage":
        coverage.show(*period)
        return
    calendar = workspace().get(CALENDAR)
    map_side, panel = map_and_panel()
    scene: Scene = {"dueOn": workspace().today().toordinal()}
    with panel:
        repeats.banner(workspace().today())
        if workspace().register().placed_depot is None:
            scene = depot.panel()
        elif calendar:
            scene = _calendar(calendar)
        else:
            notice(
                "info",
                _(
                    "A calendar gives every visit that falls due a day, so that neighbours are "
                    "sampled together."
                ),
            )
    with map_side:
        show_map("weeks", **scene)


def _controls() -> None:
    first = session_date(_("From"), "calendar_first", workspace().today())
    days, save_days = session_value("calendar_days", 30)
    controlled_widget(
        st.number_input,
        _("Days"),
        "calendar_days",
        days,
        save_days,
        min_value=1,
        max_value=MOST_DAYS,
        width=125,
    )
    days_off_popover()
    time_zone_popover()
    st.space("stretch")
    st.button(
        _("Plan these days"),
        on_click=_plan,
        args=(first, days),
        type="primary",
        icon=":material/play_arrow:",
        disabled=jobs.is_running(),
    )


@guard_callback
def _plan(first: dt.date, days: int) -> None:
    seen, crew, draft = workspace().get(CALENDAR), session.crew(), session.draft()

    def work(budget: Budget) -> Calendar:
        return renew_calendar(workspace(), seen, first, days, budget, crew=crew, rules=draft.rules)

    def finish(calendar: Calendar) -> None:
        undo.record(step_for_put(CALENDAR, seen, calendar))

    jobs.start(_("Planning the calendar."), calendar_seconds(days), work, finish)


def _calendar(calendar: Calendar) -> Scene:
    days = {day.date: day for day in calendar.days}
    visits = sum(len(day.site_ids) for day in calendar.days)
    driving = sum(day.travel_minutes for day in calendar.days)
    figures(
        {
            _("Visits"): show_number(visits),
            _("Driving"): show_duration(driving),
            _("Minutes of driving a visit"): show_number(driving / max(visits, 1), 1),
            _("Late"): show_number(len(calendar.late)),
        }
    )
    if not visits and not calendar.late:
        notice("info", _("Nothing is due. Give sites a sampling frequency on the Data page."))
    chosen = st.session_state.get("calendar_day")
    day = days.get(chosen) or next(iter(days.values()), None)  # type: ignore[arg-type]
    _grid(calendar, days, day)
    if day:
        _day(day, repeats_on(workspace(), calendar, day))
    if calendar.late:
        heading(_("Late"))
        table(
            (_("Id"), _("Due"), _("Days late"), ""),
            (
                (o.site, show_date(o.due), o.days, "" if o.planned else _("No room in these days"))
                for o in calendar.late
            ),
        )
    sites = workspace().register().sites
    everything = (sites[i] for other in calendar.days for i in other.site_ids if i in sites)
    return {"picked": day.site_ids if day else [], "marks": [site_dots(everything, "#56B4E9")]}


def _grid(calendar: Calendar, days: dict[dt.date, CalendarDay], chosen: CalendarDay | None) -> None:
    into_week = WEEK.index(calendar.first.weekday())
    start = calendar.first - dt.timedelta(into_week)
    with st.container(key="month", gap="xxsmall"):
        for column, weekday in zip(st.columns(7), WEEK, strict=True):
            column.caption(
                weekday_name(weekday)[: None if is_persian() else 3], text_alignment="center"
            )
        while start <= calendar.last:
            for offset, column in enumerate(st.columns(7)):
                date = start + dt.timedelta(offset)
                if calendar.first <= date <= calendar.last:
                    count = show_number(len(days[date].site_ids)) if date in days else "–"
                    column.button(
                        f"{_short_date(date)}  \n**{count}**",
                        key=f"day_{date}",
                        on_click=st.session_state.update,
                        kwargs={"calendar_day": date},
                        type="primary" if chosen and date == chosen.date else "secondary",
                        disabled=date not in days,
                        width="stretch",
                        wrap=True,
                    )
            start += dt.timedelta(7)


def _short_date(date: dt.date) -> str:
    if not is_persian():
        return f"{date.day} {date:%b}"
    solar = jdatetime.date.fromgregorian(date=date)
    return f"{show_number(solar.day)} {jdatetime.date.j_months_fa[solar.month - 1]}"


def _day(day: CalendarDay, repeated: list[str]) -> None:
    """Draw the chosen day's line, with the button that opens it on the planning page."""
    site_ids = tuple(dict.fromkeys([*day.site_ids, *repeated]))
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        hint(
            _("{date}: {count} sites, {driving} of driving").format(
                date=long_date(day.date),
                count=show_number(len(day.site_ids)),
                driving=show_duration(day.travel_minutes),
            ),
            *[_("With these repeat samples: {ids}").format(ids=_(", ").join(repeated))]
            * bool(repeated),
        )
        if st.button(_("Open this day"), disabled=not site_ids, icon=":material/route:"):
            undo.open_on_planning_page(selection=site_ids, date=day.date, plan_id="")
            optimize(day.orders)
            go_to(Page.PLAN_A_DAY)
