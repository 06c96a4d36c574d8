"""The A4 route sheet that a technician carries."""

from collections.abc import Sequence

from vrpwdn_core.errors import InputError
from vrpwdn_core.export.navigation import Navigation
from vrpwdn_core.export.page import BODY_WIDTH, MARGIN, MID, PAGE_HEIGHT, Box, Page
from vrpwdn_core.export.pdf import write_pdf
from vrpwdn_core.export.route_map import draw_map
from vrpwdn_core.export.sheet_marks import make_badge
from vrpwdn_core.export.sheet_rows import HEADINGS_HEIGHT, QUIET, Row, draw_headings, stop_rows
from vrpwdn_core.export.sheet_summary import draw_running_head, draw_summary
from vrpwdn_core.export.text import cautions, clean_line, join_with_commas, plan_title
from vrpwdn_core.export.typeset import set_line
from vrpwdn_core.i18n import _, is_persian
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.geo import StreetLines
from vrpwdn_core.model.plan import Plan, Route
from vrpwdn_core.model.record import Handout, HandoutKind
from vrpwdn_core.model.units import show_date, show_moment, show_number

_BOTTOM = PAGE_HEIGHT - 16
_SMALLEST_MAP, _LARGEST_MAP = 100.0, 175.0
_MAP_MM_PER_STOP = 3.5
_LEGEND_HEIGHT = 8.0
_SIGN_OFF_HEIGHT = 16.0


def route_sheets(
    plan: Plan,
    routes: Sequence[Route],
    lines: StreetLines,
    *,
    navigation: Navigation = Navigation.GEO,
    handout: Handout | None = None,
) -> bytes:
    """One PDF in the current language. Each route begins a page and counts its own pages.

    `lines` are the streets to draw. `handout` has what else held at printing: the time, the blanks,
    repeats and links. Raises InputError if `routes` is empty.
    """
    if not routes:
        raise InputError(_("There is no route to print. Plan a day first."))
    handout = handout or Handout(kind=HandoutKind.UNKNOWN)
    pages = [
        page for route in routes for page in _draw_sheet(plan, route, lines, navigation, handout)
    ]
    who = clean_line(show_name(routes[0].technician.name)) if len(routes) == 1 else ""
    return write_pdf(pages, join_with_commas((_("Route sheet"), show_date(plan.date), who)))


def _draw_sheet(
    plan: Plan, route: Route, lines: StreetLines, navigation: Navigation, handout: Handout
) -> list[Page]:
    pages = [Page(mirrored=is_persian())]
    top = draw_summary(pages[0], plan, route, handout)
    if route.stops:
        blocks = _unbreakable_blocks(list(stop_rows(plan, route, navigation, handout)))
        map_height = _map_height(top, blocks, len(route.stops))
        draw_map(pages[0], Box(MARGIN, top, BODY_WIDTH, map_height), plan, route, lines)
        _draw_legend(pages[0], top + map_height, navigation)
        top += map_height + _LEGEND_HEIGHT
        top = _draw_list(pages, top, blocks, plan, route)
        _draw_remarks(pages[-1], top)
    for number, page in enumerate(pages, start=1):
        _draw_foot(page, plan, handout, number, len(pages))
    return pages


def _unbreakable_blocks(rows: list[Row]) -> list[Row]:
    """The rows, joined where a page break would leave the start, end or sign-off alone."""
    rows = [*rows, Row(_SIGN_OFF_HEIGHT, _draw_sign_off)]
    if len(rows) < 5:
        return rows
    return [_join_rows(rows[:2]), *rows[2:-3], _join_rows(rows[-3:])]


def _join_rows(rows: Sequence[Row]) -> Row:
    def draw(page: Page, top: float) -> None:
        for row in rows:
            row.draw(page, top)
            top += row.height

    return Row(sum(row.height for row in rows), draw)


def _map_height(top: float, blocks: Sequence[Row], stops: int) -> float:
    """The map's millimetres: what the stops call for, and what the first page's rows leave over."""
    room = _BOTTOM - top - _LEGEND_HEIGHT - HEADINGS_HEIGHT - 0.1
    wanted = min(max(stops * _MAP_MM_PER_STOP, _SMALLEST_MAP), _LARGEST_MAP - 25)
    for block in blocks:
        if room - block.height < wanted:
            break
        room -= block.height
    return min(room, _LARGEST_MAP)


def _draw_list(
    pages: list[Page], top: float, blocks: Sequence[Row], plan: Plan, route: Route
) -> float:
    """Draw the rows from `top` on, adding pages as needed. Returns the y below the last."""
    headed = False
    for block in blocks:
        if top + block.height + (0 if headed else HEADINGS_HEIGHT) > _BOTTOM:
            pages.append(Page(mirrored=is_persian()))
            top, headed = draw_running_head(pages[-1], plan, route), False
        if not headed:
            draw_headings(pages[-1], top)
            top, headed = top + HEADINGS_HEIGHT, True
        block.draw(pages[-1], top)
        top += block.height
    return top


def _draw_legend(page: Page, top: float, navigation: Navigation) -> None:
    x = MARGIN
    for caption, square in ((_("Sampling stop"), False), (_("Key center"), True)):
        make_badge("", 2.8, square=square).draw(page, x + 1.6, top + 3.4)
        line = set_line(caption, QUIET)
        page.text(x + 4.3, top + 4.3, line)
        x += line.width + 10
    hint = _("Scan a stop's code to navigate: {app}").format(app=navigation.label)
    page.text(MARGIN + BODY_WIDTH, top + 4.3, set_line(hint, QUIET), anchor=1)


def _draw_sign_off(page: Page, top: float) -> None:
    captions = (_("Technician's signature"), _("Received at the lab by"), _("Time of delivery"))
    pitch = (BODY_WIDTH + 6) / len(captions)
    for index, caption in enumerate(captions):
        page.rule(MARGIN + index * pitch, top + 12, pitch - 6)
        page.text(MARGIN + index * pitch, top + 15.3, set_line(caption, QUIET))


def _draw_remarks(page: Page, top: float) -> None:
    """Draw ruled lines for remarks, if the last page has room for them."""
    count = min(int((_BOTTOM - top - 9) / 8), 6)
    if count > 0:
        page.text(MARGIN, top + 9, set_line(_("Remarks"), QUIET._replace(bold=True)))
    for line in range(1, count + 1):
        page.rule(MARGIN, top + 9 + 8 * line, BODY_WIDTH, gray=MID)


def _draw_foot(page: Page, plan: Plan, handout: Handout, number: int, count: int) -> None:
    baseline = _BOTTOM + 4
    printed = _("Printed {time}").format(time=show_moment(handout.time)) if handout.time else ""
    origin = (plan_title(plan), printed, _("Out of date") if handout.outdated else "")
    for line, parts in enumerate((origin, cautions(plan))):
        text = " – ".join(filter(None, parts))
        page.text(MARGIN, baseline + 3.5 * line, set_line(text, QUIET, BODY_WIDTH - 35))
    place = _("Page {number} of {count}").format(
        number=show_number(number), count=show_number(count)
    )
    page.text(MARGIN + BODY_WIDTH, baseline, set_line(place, QUIET), anchor=1)
