"""The Map tab: each site's latest value, and beside it one site's readings and corrections."""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Collection, Sequence
from html import escape
from typing import Any

import streamlit as st

from vrpwdn_core.i18n import _, is_persian
from vrpwdn_core.model.parameter import Parameter, show_amount
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import MINUTES_PER_DAY, show_date, show_moment, show_number
from vrpwdn_core.planning import site_search
from vrpwdn_core.planning.record.objections import Doubt
from vrpwdn_core.planning.results.entering import correct_reading
from vrpwdn_core.planning.results.judging import Result, latest_results, site_results
from vrpwdn_core.ui import session
from vrpwdn_core.ui.map import focus_on, show_map, site_dots
from vrpwdn_core.ui.notices import guard_callback, notice, tell
from vrpwdn_core.ui.scene import Event, Scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.parts.objections import ask_at, attempt_at
from vrpwdn_core.ui.views.parts.site_search import matches, search_box
from vrpwdn_core.ui.views.results import repeats
from vrpwdn_core.ui.views.results.limits import choose_parameter
from vrpwdn_core.ui.widgets import (
    MOST_ROWS,
    heading,
    hint,
    join_parts,
    map_and_panel,
    row,
    site_label,
    table,
)

SHADES = ("#9ecae1", "#4292c6", "#08457e")  # within limits, from low to high
BREACH_COLOUR, UNJUDGED_COLOUR, LINE_COLOUR = "#c1121f", "#7a8694", "#0b6aa2"
DATE_LABELS = 4
Classes = dict[tuple[str, str], list[Result]]  # by colour and caption


def show() -> None:
    """Draw the tab: the map, and beside it the chosen site's readings or else the breaches."""
    sites = workspace().register().pickable
    map_side, panel = map_and_panel()
    with panel:
        with row():
            parameter = choose_parameter(_("Parameter"), "mapped", label_visibility="collapsed")
            query = search_box("result_query")
        results = latest_results(workspace(), parameter.id)
        classes = _classes(parameter, results)
        with st.container():
            if query:
                found = [
                    site for site in site_search.search(workspace(), query) if site.id in sites
                ]
                matches("result", found, _go_to, lambda _site: ":material/show_chart:")
        _legend(classes)
        if site := sites.get(st.session_state.get("result_site", "")):
            _site_panel(site, parameter)
        else:
            repeats.banner(workspace().today())
            _overview(results)
    with map_side:
        show_map("results", **_scene(classes, site))


def _choose(event: Event) -> None:
    st.session_state.result_site = event["site"] or ""


def _go_to(site: Site) -> None:
    st.session_state.result_site = site.id
    focus_on([site.point])


def _number(result: Result) -> float:
    return result.reading.value.number if result.reading.value else 0


def _classes(parameter: Parameter, results: Sequence[Result]) -> Classes:
    """The results grouped by colour and caption. Breaches come last, so they are drawn on top."""
    has_limits = any(result.is_within is not None for result in results)
    shaded = [result for result in results if result.is_within or not has_limits]
    classes: Classes = {}
    if has_limits:
        classes[UNJUDGED_COLOUR, _("Not judged")] = [r for r in results if r.is_within is None]
    if parameter.is_bacteria and has_limits:
        classes[SHADES[1], _("Within limits")] = shaded
    elif shaded:
        classes |= _by_value(shaded)
    classes[BREACH_COLOUR, _("Outside limits")] = [r for r in results if r.is_breach]
    return {key: own for key, own in classes.items() if own}


def _by_value(results: Sequence[Result]) -> Classes:
    """The results split by value into the SHADES, with about as many in each."""
    numbers = sorted(map(_number, results))
    cuts = [numbers[len(numbers) * step // len(SHADES)] for step in range(1, len(SHADES))]
    shades = defaultdict(list)
    for result in results:
        shades[sum(_number(result) >= cut for cut in cuts)].append(result)
    classes = {}
    for shade, own in sorted(shades.items()):
        low, high = (show_amount(pick(map(_number, own))) for pick in (min, max))
        caption = low if low == high else _("{low} to {high}").format(low=low, high=high)
        classes[SHADES[shade], caption] = own
    return classes


def _legend(classes: Classes) -> None:
    parts = (
        f'<span><i class="swatch" style="background: {colour}"></i>{escape(caption)} '
        f"({show_number(len(own))})</span>"
        for (colour, caption), own in classes.items()
    )
    st.html(f'<p class="hint swatches">{"".join(parts)}</p>')


def _scene(classes: Classes, chosen: Site | None) -> Scene:
    sites = workspace().register().sites
    dots = [
        site_dots(
            (sites[r.reading.site] for r in own), colour, 6 if colour == BREACH_COLOUR else None
        )
        for (colour, _caption), own in classes.items()
    ]
    ring = [site_dots([chosen], "#1d2733", 11), site_dots([chosen], "#ffffff", 9)] if chosen else []
    return {"marks": [*ring, *dots], "faint": True, "pointing": True, "on_event": _choose}


def _overview(results: Sequence[Result]) -> None:
    if not results:
        text = _("There are no readings of this yet. They come from phones, sheets or the lab.")
        notice("info", text)
        return
    hint(_("The map shows each site's latest value. Click a site to see all its readings."))
    if breaches := [result for result in results if result.is_breach]:
        heading(_("Outside limits"))
        breaches.sort(key=lambda result: result.reading.taken, reverse=True)
        table(
            (_("Site"), _("When"), _("Result")),
            (
                (r.reading.site, r.reading.when_text, f"{r.value_text}\n{r.limit_text}")
                for r in breaches
            ),
        )


def _site_panel(site: Site, parameter: Parameter) -> None:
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
