"""A lesson in words, and as places on the map."""

from typing import NamedTuple

import numpy as np

from vrpwdn_core.i18n import _
from vrpwdn_core.model.explain import spread_text
from vrpwdn_core.model.lesson import Errors, Lesson
from vrpwdn_core.model.units import Floats, show_number
from vrpwdn_core.planning.time_model import daytime_factor
from vrpwdn_core.streets.learning.slowness import arc_factors, driven_arcs
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.turns import concatenate_ranges

NOTICEABLE = 1.15  # a street counts as slower or quicker from this factor on
DOT_METRES = 120.0  # between the points that are drawn along a street


class SpeedChanges(NamedTuple):
    """Points along the streets that were driven, sorted by how their time by day changes.

    Each array has rows of latitude and longitude. Of a street's two directions, the one that slows
    down more decides.
    """

    slower: Floats
    alike: Floats
    quicker: Floats


def lesson_lines(lesson: Lesson) -> list[str]:
    """Sentences on a lesson's data, its errors on held-out data, its times on site and spread."""
    counts = {"drives": show_number(lesson.drives), "visits": show_number(lesson.visits)}
    lines = [_("Drives: {drives}. Visits with confirmed times: {visits}.").format(**counts)]
    if errors := lesson.drive_errors:
        text = _(
            "Drives that were held out ({count}) are off by {before}% each before, and by "
            "{after}% after. Their total is {total_before} before, and {total_after} after."
        )
        lines.append(text.format(**_error_words(errors)))
    if errors := lesson.visit_errors:
        text = _(
            "Visits that were held out ({count}) are off by {before}% each before, and by "
            "{after}% after. Their total is {total_before} before, and {total_after} after."
        )
        lines.append(text.format(**_error_words(errors)))
    judged = [errors for errors in (lesson.drive_errors, lesson.visit_errors) if errors]
    if not judged:
        lines.append(_("There is too little new data to hold any out, so little will change."))
    elif any(errors.after > errors.before for errors in judged):
        lines.append(_("The error has grown. More days of data may help."))
    for kind, factor in lesson.on_site.items():
        text = _("{kind}: the time on site is {percent}% of what the register says.")
        lines.append(text.format(kind=kind.label, percent=show_number(100 * factor)))
    lines.append(spread_text(is_learned=lesson.spread.is_learned))
    return lines


def _error_words(errors: Errors) -> dict[str, str]:
    def total(share: float) -> str:
        if abs(share) < 0.005:
            return _("right")
        text = _("{percent}% too long") if share >= 0 else _("{percent}% too short")
        return text.format(percent=show_number(100 * abs(share)))

    return {
        "count": show_number(errors.count),
        "before": show_number(100 * errors.before),
        "after": show_number(100 * errors.after),
        "total_before": total(errors.total_before),
        "total_after": total(errors.total_after),
    }


def changed_places(streets: Streets, lesson: Lesson, earlier: Lesson) -> SpeedChanges:
    """Where `lesson` makes the streets slower or quicker by day than `earlier` did.

    The change from the curves that it replaces to its own counts too.
    """
    ratio = arc_factors(streets, lesson.slowness) / arc_factors(streets, earlier.slowness)
    ratio *= daytime_factor(lesson.curves) / daytime_factor(lesson.replaced_curves)
    arcs, by_edge = driven_arcs(streets, lesson.slowness), np.zeros(len(streets.metres))
    np.maximum.at(by_edge, arcs // 2, ratio[arcs])
    edges = np.flatnonzero(by_edge)
    counts = np.ceil(streets.metres[edges] / DOT_METRES).clip(1).astype(int)
    edge = np.repeat(edges, counts)
    share = (concatenate_ranges(0 * counts, counts) + 0.5) / np.repeat(counts, counts)
    points = streets.points_along(edge, share * streets.metres[edge])
    slower, quicker = by_edge[edge] >= NOTICEABLE, by_edge[edge] <= 1 / NOTICEABLE
    return SpeedChanges(points[slower], points[~slower & ~quicker], points[quicker])
