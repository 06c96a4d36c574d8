"""The head of a route sheet: who and when, the totals, and what to know before setting out."""

from collections.abc import Iterable

from vrpwdn_core.export.page import (
    BLACK,
    BODY_WIDTH,
    DARK,
    HEAVY,
    MARGIN,
    WHITE,
    Box,
    Page,
    height_of,
)
from vrpwdn_core.export.sheet_marks import CAPTION, draw_qr_code
from vrpwdn_core.export.sheet_rows import QUIET
from vrpwdn_core.export.text import clean_line, isolate_direction, join_with_commas
from vrpwdn_core.export.typeset import Style, set_line, set_paragraph
from vrpwdn_core.i18n import _, is_persian
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.explain import coming_for_keys_texts, deadline_text, leaving_later_text
from vrpwdn_core.model.keys import keys_to_bring_back
from vrpwdn_core.model.plan import Plan, Route, Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.record import Handout
from vrpwdn_core.model.units import show_clock, show_date, show_duration, show_number, weekday_name

_END_X = MARGIN + BODY_WIDTH
_MOST_NOTICE_LINES = 5
_CODE_SIDE = 28.0


def draw_summary(page: Page, plan: Plan, route: Route, handout: Handout) -> float:
    """Draw the title, the totals, the phone's QR code and the notices. Returns the y below them."""
    link = handout.links.get(route.technician.id) if route.stops else None
    width = BODY_WIDTH - (_CODE_SIDE + 2 if link else 0)
    top = _draw_title(page, plan, route, width)
    if route.stops:
        top = _draw_totals(page, top, route, width)
    if link:
        draw_qr_code(page, _END_X - _CODE_SIDE, MARGIN - 3, _CODE_SIDE, link)
        caption = set_line(_("This route on your phone"), CAPTION)
        page.text(_END_X - _CODE_SIDE / 2, MARGIN + _CODE_SIDE - 1.2, caption, anchor=0.5)
    return _draw_notices(page, top, _notices(plan, route, handout.outdated))


def draw_running_head(page: Page, plan: Plan, route: Route) -> float:
    """Draw the name and date on a later page, in case it comes loose. Returns the y below them."""
    name = set_line(clean_line(show_name(route.technician.name)), Style(11, bold=True), 90)
    page.text(MARGIN, MARGIN + 3, name)
    when = join_with_commas((_day(plan), _revision(route)))
    page.text(_END_X, MARGIN + 3, set_line(when, Style(9)), anchor=1)
    return MARGIN + 6


def _day(plan: Plan) -> str:
    return f"{weekday_name(plan.date.weekday())} {show_date(plan.date)}"


def _revision(route: Route) -> str:
    text = _("Revision {number}").format(number=show_number(route.revision))
    return text if route.revision > 1 else ""


def _draw_title(page: Page, plan: Plan, route: Route, width: float) -> float:
    heading = set_line(_("Route sheet"), Style(9, bold=True, gray=DARK))
    page.text(MARGIN, MARGIN + 3, heading)
    if revision := _revision(route):
        line = set_line(revision, Style(9, bold=True, gray=WHITE))
        x = MARGIN + heading.width + 3
        page.box(Box(x, MARGIN - 0.6, line.width + 4, 5), fill=BLACK, radius=0.6)
        page.text(x + 2, MARGIN + 3, line)
    day = set_line(_day(plan), Style(13, bold=True))
    name, room = clean_line(show_name(route.technician.name)), width - day.width - 8
    style = Style(19 if len(name) < 30 else 12, bold=True)
    page.text(MARGIN, MARGIN + 11.5, set_line(name, style, room))
    page.text(MARGIN + width, MARGIN + 11.5, day, anchor=1)
    if is_persian():
        gregorian = set_line(isolate_direction(plan.date.isoformat()), QUIET)
        page.text(MARGIN + width, MARGIN + 5, gregorian, anchor=1)
    page.rule(MARGIN, MARGIN + 15.5, width, weight=HEAVY)
    return MARGIN + 15.5


def _draw_totals(page: Page, top: float, route: Route, room: float) -> float:
    keys = {well for stop in route.stops for well in stop.wells}
    totals = {
        _("Leaves"): show_clock(route.stops[0].leave),
        _("Back"): show_clock(route.stops[-1].arrive),
        _("Total time"): show_duration(route.minutes),
        _("Driving"): show_duration(route.travel_minutes),
        _("Distance"): _("{distance} km").format(distance=show_number(route.km, 1)),
        _("Samples"): show_number(len(route.samples)),
        _("Keys"): show_number(len(keys)),
    }
    cells = [
        (set_line(caption, QUIET), set_line(value, Style(10.5, bold=True)))
        for caption, value in totals.items()
    ]
    widths = [max(caption.width, value.width) for caption, value in cells]
    gap, x = (room - sum(widths)) / (len(cells) - 0.5), MARGIN
    for cell, width in zip(cells, widths, strict=True):
        page.paragraph(x, top + 1.8, cell)
        x += width + gap
    return top + 13


def _draw_notices(page: Page, top: float, notices: list[tuple[str, bool]]) -> float:
    if not notices:
        return top
    lines = [
        line
        for text, pressing in notices
        for line in set_paragraph(text, Style(8.5, pressing), BODY_WIDTH - 6, _MOST_NOTICE_LINES)
    ]
    height = height_of(lines) + 3
    page.box(Box(MARGIN, top, BODY_WIDTH, height), stroke=BLACK)
    page.box(Box(MARGIN, top, 1.2, height), fill=BLACK)
    page.paragraph(MARGIN + 3.5, top + 1.5, lines)
    return top + height + 3


def _notices(plan: Plan, route: Route, is_out_of_date: bool) -> list[tuple[str, bool]]:
    """What the technician must know first: each text, and whether it is printed in bold."""
    ahead = [(n, stop) for n, stop in route.numbered_stops() if stop.status is Status.PLANNED]
    urgent = [n for n, stop in ahead if stop.action is Action.SAMPLE and stop.site in plan.urgent]
    flagged = [show_number(n) if n else stop.action.label for n, stop in ahead if stop.flags]
    out = [key.well for key in plan.keys_out if key.technician == route.technician.name]
    in_hand = [well for well in keys_to_bring_back(route) if well not in out]

    def with_list(text: str, items: Iterable[str]) -> str:
        names = join_with_commas(map(isolate_direction, items))
        return text.format(list=names) if names else ""

    notices = [
        (
            _("This sheet is out of date. Ask the planner for a new one.")
            if is_out_of_date
            else "",
            True,
        ),
        (_no_stops_notice(route), True),
        (_replan_notice(plan, route), False),
        (
            _("Leaves early and takes no more samples today.")
            if route.gone and route.stops
            else "",
            False,
        ),
        (clean_line(" ".join(coming_for_keys_texts(plan, route.technician.name))), True),
        (with_list(_("Urgent stops: {list}"), [show_number(n) for n in urgent if n]), True),
        (leaving_later_text(plan, route), False),
        (deadline_text(plan, route), True),
        (with_list(_("Keys in hand, still to be returned: {list}"), in_hand), True),
        (with_list(_("Keys that cannot be returned today: {list}"), out), True),
        (with_list(_("See the warnings at these stops: {list}"), flagged), True),
        (_key_stops_notice(route), False),
    ]
    return [(text, pressing) for text, pressing in notices if text]


def _no_stops_notice(route: Route) -> str:
    if route.stops:
        return ""
    if route.revision == 1:
        return _("No stops today.")
    return _("You have no stops any more on this day. Do not drive your earlier sheet.")


def _replan_notice(plan: Plan, route: Route) -> str:
    if route.revision == 1:
        return ""
    if plan.replanned_at is None:
        return _("This sheet replaces the earlier ones.")
    return _("Re-planned at {time}. This sheet replaces the earlier ones.").format(
        time=show_clock(plan.replanned_at)
    )


def _key_stops_notice(route: Route) -> str:
    texts = {
        Action.KEY_PICKUP: _("Collect keys at: {list}."),
        Action.KEY_RETURN: _("Return keys at: {list}."),
    }
    sentences = []
    for action, text in texts.items():
        stops_text = join_with_commas(
            _("stop {number} ({place})").format(
                number=show_number(n), place=isolate_direction(stop.site)
            )
            for n, stop in route.numbered_stops()
            if n and stop.action is action and stop.status is Status.PLANNED
        )
        if stops_text:
            sentences.append(text.format(list=stops_text))
    return " ".join(sentences)
