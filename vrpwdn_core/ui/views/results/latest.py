"""The map of each site's latest value, and beside it one site's readings."""

from collections import defaultdict
from collections.abc import Sequence
from html import escape

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.parameter import Parameter, show_amount
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning import site_search
from vrpwdn_core.planning.results.judging import Result, latest_results
from vrpwdn_core.ui.map import focus_on, show_map, site_dots
from vrpwdn_core.ui.notices import notice
from vrpwdn_core.ui.scene import Event, Scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.parts.site_search import matches, search_box
from vrpwdn_core.ui.views.results import repeats, site_readings
from vrpwdn_core.ui.views.results.parameter_choice import choose_parameter
from vrpwdn_core.ui.views.results.site_readings import BREACH_COLOUR, UNJUDGED_COLOUR
from vrpwdn_core.ui.widgets import heading, hint, map_and_panel, row, table

SHADES = ("#9ecae1", "#4292c6", "#08457e")  # within limits, from low to high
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
            site_readings.panel(site, parameter)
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
