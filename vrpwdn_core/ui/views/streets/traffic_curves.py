"""Seeing and editing the traffic of each hour."""

from functools import partial
from html import escape

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.traffic import FACTOR_RANGE, DayCurves, Source
from vrpwdn_core.model.units import show_clock, show_number
from vrpwdn_core.planning.set_up.driving_conditions import (
    PRESET_CURVES,
    DayKind,
    set_hour_factor,
    use_preset_curves,
)
from vrpwdn_core.planning.workspace import CURVES
from vrpwdn_core.ui import undo
from vrpwdn_core.ui.notices import guard_callback
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import controlled_widget, heading, hint, lazy_popover, row, tabs

CHART_REM = 4.4  # the greatest height of a bar
COLUMNS = 6


@guard_callback
def _use_preset(seen: DayCurves, name: str) -> None:
    with undo.undoable_change(CURVES):
        use_preset_curves(workspace(), name, seen=seen)


def panel() -> None:
    """Draw the curve of one kind of day, and the ways to change it."""
    seen = workspace().get(CURVES)
    heading(_("Driving time by hour, in percent of the usual"))
    hint(seen.source.label)
    tab = tabs("kind_of_day", {"working_day": _("Working day"), "day_off": _("Day off")})
    kind: DayKind = "day_off" if tab == "day_off" else "working_day"
    chart(getattr(seen, kind))
    with row():
        lazy_popover(
            _("Edit the hours"), "edit_hours", partial(_hour_inputs, seen, kind), ":material/edit:"
        )
        for name, label in (("assumed", _("Use the assumed curve")), ("flat", _("Make it flat"))):
            if PRESET_CURVES[name] != seen:
                _preset_button(label, seen, name)


def _preset_button(label: str, seen: DayCurves, name: str) -> None:
    """It asks first if it would replace the planner's own or learned figures."""
    if seen.source in (Source.FLAT, Source.ASSUMED):
        st.button(label, on_click=_use_preset, args=(seen, name))
        return
    with st.popover(label):
        hint(_("This replaces the present figures of both kinds of day."))
        st.button(_("Replace them"), key=name, on_click=_use_preset, args=(seen, name))


def chart(factors: tuple[float, ...]) -> None:
    """Draw a bar for each hour's factor on driving times, labelled in percent."""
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


def _hour_inputs(seen: DayCurves, kind: DayKind) -> None:
    factors, (low, high) = getattr(seen, kind), FACTOR_RANGE

    def save(hour: int, percent: int) -> None:
        with undo.undoable_change(CURVES):
            set_hour_factor(workspace(), kind, hour, percent / 100, seen=seen)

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
