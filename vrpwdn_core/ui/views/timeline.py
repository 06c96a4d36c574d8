"""A bar for each technician, from the first start to the last end of a shift."""

import math
from html import escape

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.explain import home_by_text
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.units import show_clock, show_clock_face, show_duration
from vrpwdn_core.ui.route_scene import colour

_CLASSES = {
    Action.SAMPLE: "sample",
    Action.BREAK: "break",
    Action.KEY_PICKUP: "key",
    Action.KEY_RETURN: "key",
}


def timeline(plan: Plan) -> None:
    first, last = plan.hours
    last = max(last, *(route.home_by or 0 for route in plan.routes))
    used = set()

    def place(moment: float) -> str:
        return f"inset-inline-start:{100 * (moment - first) / (last - first):.2f}%"

    def span(kind: str, start: float, end: float, title: str = "") -> str:
        if end - start < 0.01:
            return ""
        used.add(kind)
        width = 100 * (end - start) / (last - first)
        style = f"{place(start)};width:{width:.2f}%"
        return f'<i class="{kind}" title="{escape(title)}" style="{style}"></i>'

    rows = []
    for index, route in enumerate(plan.routes):
        spans = [span("shift", route.technician.start, route.technician.end)]
        for stop in route.stops:
            title = f"{stop.site} {show_clock(stop.begin)} {stop.action.label}"
            spans.append(span("drive", stop.arrive - stop.drive_minutes, stop.arrive))
            spans.append(span("wait", stop.arrive, stop.begin, title))
            spans.append(span(_CLASSES.get(stop.action, ""), stop.begin, stop.leave, title))
        if route.home_by is not None:
            home = route.stops[-1].arrive
            spans.append(span("reserve", home, route.home_by, home_by_text(plan, route)))
        length = show_duration(route.minutes) if route.stops else _("No stops")
        rows.append(
            f"<bdi>{escape(show_name(route.technician.name))}</bdi>"
            f'<div class="track" style="--colour:{colour(index)}">{"".join(spans)}</div>'
            f"<span>{length}</span>"
        )
    step = 60 * math.ceil((last - first) / 300)
    hours = "".join(
        f'<span class="hour" style="{place(hour)}">{show_clock_face(hour)}</span>'
        for hour in range(60 * math.ceil(first / 60), int(last - step / 2), step)
    )
    names = {
        "drive": _("Driving"),
        "sample": _("Sampling"),
        "key": _("Keys"),
        "wait": _("Waiting"),
        "break": _("Break"),
        "reserve": _("Back by, on nine days in ten"),
    }
    explained = "".join(
        f'<i class="{kind}"></i>{name}' for kind, name in names.items() if kind in used
    )
    st.html(
        f'<div class="timeline"><span></span><div class="track">{hours}</div><span></span>'
        f'{"".join(rows)}<div class="explained">{explained}</div></div>'
    )
