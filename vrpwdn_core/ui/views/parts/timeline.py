"""A bar for each technician, from the first start to the last end of a shift."""

import math
from html import escape

import streamlit as st

from vrpwdn_core.i18n import _, language
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.explain import flag_text, home_by_text, left_out_text
from vrpwdn_core.model.plan import Plan, Route
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.units import show_clock, show_clock_face, show_duration, show_number
from vrpwdn_core.planning.fingerprints import plan_fingerprint
from vrpwdn_core.ui import jobs
from vrpwdn_core.ui.route_scene import colour
from vrpwdn_core.ui.widgets import data_attributes, join_parts, site_label

_CLASSES = {
    Action.SAMPLE: "sample",
    Action.BREAK: "break",
    Action.KEY_PICKUP: "key",
    Action.KEY_RETURN: "key",
}


def stop_data(route: Route, index: int, position: int) -> dict[str, object]:
    """The data attributes by which `static/page/selection.js` knows a stop on the page."""
    stop = route.stops[position]
    data: dict[str, object] = {"route": index, "position": position}
    if stop.is_work:
        data["site"] = stop.site
    if stop.action is Action.SAMPLE and (stretch := route.key_stretch(stop.site)):
        data["key-from"], data["key-to"] = stretch
    return data


class _Axis:
    def __init__(self, plan: Plan) -> None:
        self.first, last = plan.hours
        self.last = max(last, *(route.home_by or 0 for route in plan.routes))
        self.kinds_drawn: set[str] = set()

    def style(self, start: float, end: float) -> str:
        return _placed(start, end, self.first, self.last)

    def span(self, kind: str, style: str, title: str = "", text: str = "") -> str:
        self.kinds_drawn.add(kind)
        tip = f' title="{escape(title)}"' if title else ""
        return f'<i class="{kind}" style="{style}"{tip}>{text}</i>'

    def hours(self) -> str:
        step = 60 * math.ceil((self.last - self.first) / 300)
        return "".join(
            self.span("hour", self.style(hour, hour), text=show_clock_face(hour))
            for hour in range(60 * math.ceil(self.first / 60), int(self.last - step / 2), step)
        )


def _placed(start: float, end: float, first: float, last: float) -> str:
    scale = 100 / max(last - first, 1e-9)
    return f"inset-inline-start:{scale * (start - first):.2f}%;width:{scale * (end - start):.2f}%"


def _stop(axis: _Axis, plan: Plan, index: int, position: int, number: int | None) -> str:
    """A stop's HTML. It includes the drive and the wait before it, so it is easier to grab."""
    route = plan.routes[index]
    stop = route.stops[position]
    start = stop.arrive - stop.drive_minutes
    parts = (
        ("drive", start, stop.arrive),
        ("wait", stop.arrive, stop.begin),
        (_CLASSES.get(stop.action, ""), stop.begin, stop.leave),
    )
    body = "".join(
        axis.span(kind, _placed(begin, end, start, stop.leave))
        for kind, begin, end in parts
        if end - begin >= 0.01
    )
    attributes = data_attributes(stop_data(route, index, position))
    if number:
        name, site = show_name(route.technician.name), site_label(plan.sites[stop.site])
        words = join_parts(
            name, show_number(number), site, show_clock(stop.begin), stop.action.label
        )
        words = escape(join_parts(words, _("Pinned") * stop.pinned, *map(flag_text, stop.flags)))
        attributes += f' role="button" tabindex="-1" title="{words}" aria-label="{words}"'
        body += f"<b>{show_number(number)}</b>"
    marks = {"visit": stop.action is Action.SAMPLE, "pinned": stop.pinned, "broken": stop.flags}
    classes = " ".join(["stop", *(name for name, is_so in marks.items() if is_so)])
    return (
        f'<span class="{classes}" style="{axis.style(start, stop.leave)}"{attributes}>{body}</span>'
    )


def _row(axis: _Axis, plan: Plan, index: int) -> str:
    route = plan.routes[index]
    spans = [axis.span("shift", axis.style(route.technician.start, route.technician.end))]
    for position, (number, _stop_there) in enumerate(route.numbered_stops()):
        spans.append(_stop(axis, plan, index, position, number))
    if route.home_by is not None:
        style = axis.style(route.stops[-1].arrive, route.home_by)
        spans.append(axis.span("reserve", style, title=home_by_text(plan, route)))
    length = show_duration(route.minutes) if route.stops else _("No stops")
    return (
        f'<div class="row" data-row="{index}" style="--colour:{colour(index)}">'
        f"<bdi>{escape(show_name(route.technician.name))}</bdi>"
        f'<div class="track">{"".join(spans)}</div>'
        f'<span class="length">{join_parts(length, _("Locked") * route.locked)}</span></div>'
    )


def _left_out_row(plan: Plan) -> str:
    chips = "".join(
        f'<bdi class="stop visit waiting" role="button" tabindex="-1"'
        f'{data_attributes({"site": left.site})} title="{escape(left_out_text(plan, left))}">'
        f"{escape(left.site)}</bdi>"
        for left in plan.left_out
    )
    return f'<div class="row"><bdi>{_("Left out")}</bdi><div class="chips">{chips}</div></div>'


def timeline(plan: Plan, *, is_movable: bool = False, is_roomy: bool = False) -> None:
    """Draw the plan's timeline. A roomy one has wider bars, with the stops' numbers."""
    axis = _Axis(plan)
    rows = [_row(axis, plan, index) for index in range(len(plan.routes))]
    if is_movable and plan.left_out:
        rows.append(_left_out_row(plan))
    names = {
        "drive": _("Driving"),
        "sample": _("Sampling"),
        "key": _("Keys"),
        "wait": _("Waiting"),
        "break": _("Break"),
        "reserve": _("Back by, on nine days in ten"),
    }
    explained = "".join(
        f'<i class="{kind}"></i>{name}' for kind, name in names.items() if kind in axis.kinds_drawn
    )
    advice = _("Drag a stop along its row, to another row, or onto a route on the map.")
    keys = _("By keyboard: arrows choose, Enter lifts and drops, Esc cancels.")
    data = ""
    if is_movable:
        explained += f'<p>{advice}</p><p class="keys">{keys}</p>'
    # A search that is running began from the plan as it is, and would bury a move.
    if is_movable and not jobs.is_running():
        version = plan_fingerprint(plan)
        data = data_attributes({"plan": plan.id, "version": version, "language": language()})
    classes = "timeline" + " movable" * is_movable + " roomy" * is_roomy
    st.html(
        f'<div class="{classes}"{data} role="group" aria-label="{_("Timeline")}">'
        f'<div class="row hours"><div class="track">{axis.hours()}</div></div>'
        f'{"".join(rows)}<div class="explained">{explained}</div></div>'
    )
