"""The list of stops on a route sheet, as rows that know their height before they are drawn."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from vrpwdn_core.export.navigation import Navigation, navigation_link
from vrpwdn_core.export.page import (
    BLACK,
    BODY_WIDTH,
    DARK,
    MARGIN,
    MID,
    PALE,
    WHITE,
    Box,
    Page,
    height_of,
)
from vrpwdn_core.export.sheet_marks import (
    CAPTION,
    FIRST_BLANKS,
    draw_blank,
    draw_qr_code,
    draw_result_blanks,
    make_badge,
    result_blanks_height,
)
from vrpwdn_core.export.text import clean_line, isolate_direction, join_with_commas, outcome_label
from vrpwdn_core.export.typeset import Line, Style, set_line, set_paragraph
from vrpwdn_core.i18n import _
from vrpwdn_core.model.explain import (
    deadline_text,
    flag_text,
    home_by_text,
    hours_text,
    takeover_text,
)
from vrpwdn_core.model.parameter import parameter_label
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.record import Handout
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import (
    show_clock,
    show_clock_face,
    show_duration,
    show_later_day,
    show_number,
)

TITLE, BODY, STRONG = Style(10, bold=True), Style(8), Style(8, bold=True)
QUIET = Style(7.5, gray=DARK)

# A code and the signature box swap lanes from row to row, so that no two codes are neighbours.
_LANE = 22.0
_TIME_X, _PLACE_X = MARGIN + 9, MARGIN + 24
_FAR_LANE_X = MARGIN + BODY_WIDTH - _LANE
_FORM_WIDTH = 48.0
_FORM_X = _FAR_LANE_X - _FORM_WIDTH - 1.5
_NEAR_LANE_X = _FORM_X - _LANE - 1.5
_PLACE_WIDTH = _NEAR_LANE_X - _PLACE_X - 1.5
_FULL_WIDTH = MARGIN + BODY_WIDTH - _PLACE_X - 1
_INSET = 1.6
_KEY_PITCH = 5.5
_KEYS_PER_ROW = 24  # more go on in a further row, so that each row fits a page
HEADINGS_HEIGHT = 6.0


class Row(NamedTuple):
    height: float
    draw: Callable[[Page, float], None]  # given the row's top


def draw_headings(page: Page, top: float) -> None:
    page.box(Box(MARGIN, top, BODY_WIDTH, HEADINGS_HEIGHT), fill=PALE)
    headings = {
        MARGIN + 1: _("Stop"),
        _TIME_X: _("Time"),
        _PLACE_X: _("Place"),
        _FORM_X: _("Results and keys"),
    }
    for x, heading in headings.items():
        page.text(x, top + 3.9, set_line(heading, Style(7, bold=True)))
    page.rule(MARGIN, top + HEADINGS_HEIGHT, BODY_WIDTH)


def stop_rows(plan: Plan, route: Route, navigation: Navigation, handout: Handout) -> Iterator[Row]:
    """A row for each stop, and further rows for one with more than _KEYS_PER_ROW keys."""
    for number, stop in route.numbered_stops():
        if number is None:
            yield _unnumbered_row(plan, route, stop)
        elif stop.status is not Status.PLANNED:
            yield _past_row(plan, number, stop)
        else:
            keys = _key_lines(route, stop)
            for first in range(0, max(len(keys), 1), _KEYS_PER_ROW):
                own = keys[first : first + _KEYS_PER_ROW]
                yield _work_row(plan, number, stop, own, navigation, handout)


def site_title(site: Site) -> str:
    return join_with_commas(
        (
            site.kind_label if site.is_own_place else "",
            isolate_direction(site.id),
            isolate_direction(site.name),
        )
    )


def _work_row(
    plan: Plan,
    number: int,
    stop: Stop,
    keys: Sequence[tuple[Line, Line]],
    navigation: Navigation,
    handout: Handout,
) -> Row:
    """The row of a visit, pick-up or return that is still to do, with its QR code and blanks."""
    site = plan.sites[stop.site]
    is_sample = stop.action is Action.SAMPLE
    urgent = is_sample and site.id in plan.urgent
    tag = _("URGENT") if urgent else "" if is_sample else stop.action.label
    details = _detail_lines(site, stop, handout.repeats.get(site.id, ()) if is_sample else ())
    blanks = FIRST_BLANKS if handout.blanks is None else handout.blanks
    form_height = result_blanks_height(blanks) if is_sample else 5 + len(keys) * _KEY_PITCH
    tag_height = 4.8 if tag else 0
    height = 2 * _INSET + max(_LANE, tag_height + height_of(details), form_height)

    def draw(page: Page, top: float) -> None:
        y = top + _INSET
        make_badge(show_number(number), 6.4, square=not is_sample).draw(page, MARGIN + 4, y + 3.4)
        page.paragraph(_TIME_X, y + 0.6, _time_lines(stop))
        if tag:
            line = set_line(tag, STRONG._replace(gray=WHITE if urgent else BLACK))
            label = Box(_PLACE_X, y + 0.3, line.width + 3, 4.3)
            page.box(label, fill=BLACK if urgent else PALE, radius=0.6)
            page.text(_PLACE_X + 1.5, y + 3.4, line)
        page.paragraph(_PLACE_X, y + tag_height, details)
        lanes = (_FAR_LANE_X, _NEAR_LANE_X)
        draw_qr_code(page, lanes[1 - number % 2], y, _LANE, navigation_link(site.point, navigation))
        draw_blank(page, Box(lanes[number % 2], y, _LANE, _LANE), _("Signature"))
        if is_sample:
            draw_result_blanks(page, _FORM_X, y, _FORM_WIDTH, blanks)
        else:
            _draw_key_boxes(page, y, stop, keys)
        page.rule(MARGIN, top + height, BODY_WIDTH)

    return Row(height, draw)


def _time_lines(stop: Stop) -> list[Line]:
    return [
        set_line(show_clock_face(stop.arrive), TITLE),
        *_later_day(stop.arrive),
        set_line(_("to {time}").format(time=show_clock_face(stop.leave)), QUIET),
        *(
            _later_day(stop.leave)
            if show_later_day(stop.leave) != show_later_day(stop.arrive)
            else ()
        ),
    ]


def _later_day(minutes: float) -> list[Line]:
    """The line under a time past midnight, since the column is too narrow for both."""
    return _set_paragraphs([(show_later_day(minutes), CAPTION, 1)], _PLACE_X - _TIME_X - 1)


def _detail_lines(site: Site, stop: Stop, repeated: Sequence[str]) -> list[Line]:
    """The text about a stop's site. `repeated` are the parameters for which it is a repeat."""
    names = join_with_commas(
        isolate_direction(parameter_label(parameter)) for parameter in repeated
    )
    identity = _("{kind} {id}").format(kind=site.kind.label, id=isolate_direction(site.id))
    name = clean_line(site.name)
    paragraphs = [
        (name or identity, TITLE, 3),
        (identity if name else "", BODY, 2),
        (clean_line(takeover_text(stop)), STRONG, 2),
        (_("Repeat sample: {list}").format(list=names) if names else "", STRONG, 3),
        (clean_line(site.address), BODY, 4),
        (isolate_direction(f"{site.lat:.6f}, {site.lon:.6f}"), QUIET, 1),
        (_drive_text(stop), QUIET, 1),
        (hours_text(site), BODY, 1),
        (_wait_text(stop), STRONG, 2),
        (_note_text(site.notes), BODY, 12),
        (_note_text(stop.note), BODY, 6),
    ]
    return _set_paragraphs(paragraphs, _PLACE_WIDTH) + _warning_lines(stop, _PLACE_WIDTH)


def _set_paragraphs(paragraphs: Sequence[tuple[str, Style, int]], width: float) -> list[Line]:
    """The lines of the paragraphs, each given as its text, its style and its most lines."""
    return [
        line
        for text, style, max_lines in paragraphs
        if text
        for line in set_paragraph(text, style, width, max_lines)
    ]


def _warning_lines(stop: Stop, width: float) -> list[Line]:
    warnings = [_("Warning: {problem}").format(problem=flag_text(flag)) for flag in stop.flags]
    return _set_paragraphs([(warning, STRONG, 2) for warning in warnings], width)


def _note_text(note: str) -> str:
    return _("Note: {note}").format(note=isolate_direction(note)) if clean_line(note) else ""


def _drive_text(stop: Stop) -> str:
    if not stop.metres:
        return ""
    return _("Drive {time}, {distance} km").format(
        time=show_duration(max(stop.drive_minutes, 1)), distance=show_number(stop.metres / 1000, 1)
    )


def _wait_text(stop: Stop) -> str:
    if round(stop.wait) < 1:
        return ""
    return _("Wait {time}, begin at {begin}").format(
        time=show_duration(stop.wait), begin=show_clock(stop.begin)
    )


def _key_lines(route: Route, stop: Stop) -> list[tuple[Line, Line]]:
    """Each key's well, and the stop at which it is used."""
    numbers = {s.site: n for n, s in route.numbered_stops() if n and s.action is Action.SAMPLE}
    lines = []
    for well in stop.wells:
        use = (
            _("stop {number}").format(number=show_number(numbers[well])) if well in numbers else ""
        )
        lines.append(
            (set_line(isolate_direction(well), STRONG, _FORM_WIDTH - 18), set_line(use, QUIET))
        )
    return lines


def _draw_key_boxes(page: Page, top: float, stop: Stop, keys: Sequence[tuple[Line, Line]]) -> None:
    is_pickup = stop.action is Action.KEY_PICKUP
    caption = _("Keys to collect") if is_pickup else _("Keys to return")
    page.text(_FORM_X + 1, top + 2.7, set_line(caption, CAPTION))
    for index, (well, use) in enumerate(keys):
        y = top + 4.6 + index * _KEY_PITCH
        page.box(Box(_FORM_X + 1, y, 3.8, 3.8), stroke=BLACK, weight=0.3)
        page.text(_FORM_X + 6.3, y + 2.9, well)
        page.text(_FORM_X + _FORM_WIDTH - 1, y + 2.9, use, anchor=1)


def _unnumbered_row(plan: Plan, route: Route, stop: Stop) -> Row:
    """The row of the start, the break or the end."""
    about = [site_title(plan.sites[stop.site]), _drive_text(stop)]
    if stop.action is Action.BREAK:
        until = _("until {time}").format(time=show_clock(stop.leave))
        about = [show_duration(stop.leave - stop.begin), until]
    label = set_line(stop.action.label, TITLE._replace(points=9))
    width = _FULL_WIDTH - label.width - 3
    lines = _set_paragraphs(
        [(join_with_commas(about), BODY, 2), (_note_text(stop.note), BODY, 3)], width
    )
    if stop.action is Action.END:
        lines += _set_paragraphs(
            [(home_by_text(plan, route), BODY, 1), (deadline_text(plan, route), STRONG, 1)], width
        )
    lines += _warning_lines(stop, width)
    time = stop.leave if stop.action is Action.START else stop.begin
    later_day = _later_day(time)
    height = max(height_of(lines), 3.2 + height_of(later_day)) + 3.4

    def draw(page: Page, top: float) -> None:
        page.text(_TIME_X, top + 4.7, set_line(show_clock_face(time), TITLE))
        page.paragraph(_TIME_X, top + 5.2, later_day)
        page.text(_PLACE_X, top + 4.7, label)
        page.paragraph(_PLACE_X + label.width + 3, top + 1.7, lines)
        page.rule(MARGIN, top + height, BODY_WIDTH)

    return Row(height, draw)


def _past_row(plan: Plan, number: int, stop: Stop) -> Row:
    """The short gray row of a stop that is done or has failed."""
    is_sample = stop.action is Action.SAMPLE
    about = join_with_commas(
        ("" if is_sample else stop.action.label, site_title(plan.sites[stop.site]))
    )
    lines = _set_paragraphs(
        [(about, QUIET, 1), (_note_text(stop.note), QUIET, 3)], _FULL_WIDTH - 28
    )
    status = set_line(outcome_label(stop), STRONG if stop.status is Status.FAILED else QUIET)
    time = stop.begin if stop.finished is None else stop.finished
    times = [set_line(show_clock_face(time), QUIET), *_later_day(time)]
    height = max(height_of(lines), height_of(times)) + 2

    def draw(page: Page, top: float) -> None:
        mark = make_badge(show_number(number), 4.2, square=not is_sample, past=True)
        mark.draw(page, MARGIN + 4, top + 2.9)
        page.paragraph(_TIME_X, top + 1, times)
        page.paragraph(_PLACE_X, top + 1, lines)
        page.text(MARGIN + BODY_WIDTH - 1, top + 3.8, status, anchor=1)
        page.rule(MARGIN, top + height, BODY_WIDTH, gray=MID)

    return Row(height, draw)
