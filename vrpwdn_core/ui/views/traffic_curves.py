"""Seeing and editing the traffic of each hour."""

from dataclasses import replace
from functools import partial
from html import escape

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.traffic import ASSUMED_CURVES, FACTOR_RANGE, DayCurves, Source
from vrpwdn_core.model.units import show_clock, show_number
from vrpwdn_core.planning.workspace import CURVES
from vrpwdn_core.ui import undo
from vrpwdn_core.ui.notices import guarded
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import controlled_widget, heading, hint, lazy_popover, row, tabs

CHART_REM = 4.4
COLUMNS = 6


@guarded
def _save(seen: DayCurves, curves: DayCurves) -> None:
    undo.put(CURVES, curves, seen=seen)


def panel() -> None:
    seen = workspace().get(CURVES)
    heading(_("Driving time by hour, in percent of the usual"))
    hint(seen.source.label)
    kind = tabs("kind_of_day", {"working_day": _("Working day"), "day_off": _("Day off")})
    chart(getattr(seen, kind))
    with row():
        lazy_popover(
            _("Edit the hours"), "edit_hours", partial(_hours, seen, kind), ":material/edit:"
        )
        offers = {_("Use the assumed curve"): ASSUMED_CURVES, _("Make it flat"): DayCurves()}
        for label, curves in offers.items():
            if curves != seen:
                _offer(label, seen, curves)


def _offer(label: str, seen: DayCurves, curves: DayCurves) -> None:
    if seen.source in (Source.FLAT, Source.ASSUMED):
        st.button(label, on_click=_save, args=(seen, curves))
        return
    with st.popover(label):
        hint(_("This replaces the present figures of both kinds of day."))
        st.button(_("Replace them"), key=curves.source, on_click=_save, args=(seen, curves))


def chart(factors: tuple[float, ...]) -> None:
    bars = []
    for hour, factor in enumerate(factors):
        percent = show_number(100 * factor)
        title = _("From {time}: {percent}%").format(time=show_clock(60 * hour), percent=percent)
        height = CHART_REM * factor / max(1.3, *factors)
        bars.append(
            f'<div title="{escape(title)}"><span>{percent}</span>'
            f'<i class="{"slow" * (factor > 1)}" style="height:{height:.2f}rem"></i>'
            f"<span><b>{show_number(hour)}</b></span></div>"
        )
    st.html(f'<div class="curve">{"".join(bars)}</div>')


def _hours(seen: DayCurves, kind: str) -> None:
    factors, (low, high) = getattr(seen, kind), FACTOR_RANGE

    def save(hour: int, percent: int) -> None:
        edited = {kind: (*factors[:hour], percent / 100, *factors[hour + 1 :])}
        _save(seen, replace(seen, **edited, source=Source.OWN))

    for first in range(0, len(factors), COLUMNS):
        for hour, column in enumerate(st.columns(COLUMNS), first):
            controlled_widget(
                column.number_input,
                show_clock(60 * hour),
                f"{kind}_{hour}",
                round(100 * factors[hour]),
                partial(save, hour),
                min_value=round(100 * low),
                max_value=round(100 * high),
                step=5,
            )
