"""One site's readings: a chart against the limits, their history, and corrections."""

import datetime as dt
import json
from collections.abc import Collection, Sequence
from typing import Any

import streamlit as st

from vrpwdn_core.i18n import _, is_persian
from vrpwdn_core.model.parameter import Parameter
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import MINUTES_PER_DAY, show_date, show_moment
from vrpwdn_core.planning.record.objections import Doubt
from vrpwdn_core.planning.results.entering import correct_reading
from vrpwdn_core.planning.results.judging import Result, site_results
from vrpwdn_core.ui import session
from vrpwdn_core.ui.notices import guard_callback, tell
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.parts.objections import ask_at, attempt_at
from vrpwdn_core.ui.widgets import MOST_ROWS, heading, hint, join_parts, row, site_label, table

BREACH_COLOUR, UNJUDGED_COLOUR, LINE_COLOUR = "#c1121f", "#7a8694", "#0b6aa2"
DATE_LABELS = 4


def panel(site: Site, parameter: Parameter) -> None:
    """Draw the chart and the history of one parameter at one site."""
    history = [
        pair for pair in site_results(workspace(), site.id) if pair[0].parameter == parameter
    ]
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        heading(site_label(site))
        st.button(_("Close"), on_click=st.session_state.pop, args=("result_site", None))
    hint(parameter.limit_text(site.kind))
    if not history:
        hint(_("This site has no reading of this parameter."))
        return
    if current := [one for one, is_corrected in history if one.reading.value and not is_corrected]:
        st.vega_lite_chart(_chart(current[::-1], parameter, site), height=220)
        with st.popover(_("Correct a reading"), icon=":material/edit:"):
            _correction_form(current[:MOST_ROWS])
    table(
        (_("When"), _("Result"), _("Entered by")),
        (
            (
                one.reading.when_text,
                one.history_text(is_corrected),
                "\n".join(
                    (
                        join_parts(one.channel_text, one.reading.author),
                        show_moment(one.reading.entered),
                    )
                ),
            )
            for one, is_corrected in history
        ),
        [one.is_breach and not is_corrected for one, is_corrected in history],
    )


def _chart(results: Sequence[Result], parameter: Parameter, site: Site) -> dict[str, Any]:
    """The Vega-Lite specification of the readings over time, with the limits as dashed lines.

    Days are plain numbers with labels of our own, since Vega knows no Solar Hijri dates.
    """
    colours = {True: LINE_COLOUR, False: BREACH_COLOUR, None: UNJUDGED_COLOUR}
    points = [
        {
            "day": one.reading.date.toordinal() + (one.reading.time or 0) / MINUTES_PER_DAY,
            "value": 0 if parameter.is_bacteria and value.is_none_found else value.number,
            "colour": colours[one.is_within],
        }
        for one in results
        if (value := one.reading.value)
    ]
    first, last = results[0].reading.date.toordinal(), results[-1].reading.date.toordinal() + 1
    days = range(first, last + 1, max(1, (last - first) // (DATE_LABELS - 1)))
    labels = json.dumps({day: show_date(dt.date.fromordinal(day)) for day in days})
    x = {
        "field": "day",
        "type": "quantitative",
        "title": None,
        "scale": {"domain": [first, last], "nice": False, "reverse": is_persian()},
        "axis": {"values": list(days), "labelExpr": f"{labels}[datum.value]"},
    }
    y = {
        "field": "value",
        "type": "quantitative",
        "title": None,
        "scale": {"zero": False, "padding": 12},
        "axis": {"orient": "right" if is_persian() else "left"},
    }
    limit = parameter.limit_at(site.kind)
    limits = [{"value": n} for n in (limit.low, limit.high) if n is not None]
    on_limits = {"data": {"values": limits}, "encoding": {"y": y}}
    on_points = {"data": {"values": points}, "encoding": {"x": x, "y": y}}
    by_verdict = {"color": {"field": "colour", "type": "nominal", "scale": None}}
    dots = {"type": "circle", "size": 60 if len(points) < 60 else 18, "opacity": 1, "tooltip": None}
    return {
        "layer": [
            on_limits | {"mark": {"type": "rule", "color": BREACH_COLOUR, "strokeDash": [5, 4]}},
            on_points | {"mark": {"type": "line", "color": LINE_COLOUR, "strokeWidth": 1}},
            on_points | {"mark": dots, "encoding": {"x": x, "y": y, **by_verdict}},
        ]
    }


def _correction_form(current: Sequence[Result]) -> None:
    by_id = {one.reading.id: one for one in current}

    @guard_callback
    def save(text: str) -> None:
        def attempt(accepted: Collection[Doubt], _reason: str | None) -> None:
            correct_reading(workspace(), by_id[chosen].reading, text, session.author(), accepted)
            tell(_("The reading is corrected. Its old value stays in the history."))

        attempt_at(key, attempt)

    chosen = st.selectbox(
        _("Reading"),
        list(by_id),
        format_func=lambda key: join_parts(by_id[key].reading.when_text, by_id[key].value_text),
        width=360,
    )
    key = f"correction_{chosen}"
    with st.form(f"form_{key}", border=False):
        st.text_input(_("The right value"), key=key)
        with row():
            st.form_submit_button(
                _("Save"),
                on_click=lambda: save(text) if (text := st.session_state[key].strip()) else None,
                type="primary",
            )
            st.form_submit_button(_("Withdraw it"), on_click=save, args=("",))
    ask_at(key)
