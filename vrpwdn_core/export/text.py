"""Wording that several exports share, users' text made fit for a file, and the files' names."""

import math
import re
import unicodedata
from collections.abc import Iterable
from itertools import pairwise

from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import METRES_PER_DEGREE
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.units import local_digits, show_number

OSM_COPYRIGHT_PAGE = "https://www.openstreetmap.org/copyright"

# XML cannot hold the controls, and direction overrides would turn the text around them.
_UNFIT = re.compile(
    "[\x00-\x08\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]"
)
_METRES_ON_FOOT = 10_000  # more than the ways from the kerb to all the sites of a day
_LONGEST_FILE_NAME_PART = 40


def clean_line(text: str) -> str:
    """The text on one line, without control characters. Half-spaces stay."""
    return " ".join(_UNFIT.sub("", text).split())


def isolate_direction(text: str) -> str:
    """A user's text, wrapped to keep its own direction inside a sentence of either language."""
    return f"\u2068{clean_line(text)}\u2069" if clean_line(text) else ""


def join_with_commas(parts: Iterable[str]) -> str:
    """The parts that are not empty, joined by the current language's comma."""
    return _(", ").join(part for part in parts if part)


def status_label(status: Status) -> str:
    """ "Planned", "Done" or "Failed" in the current language."""
    return {
        Status.PLANNED: _("Planned"),
        Status.DONE: _("Done"),
        Status.FAILED: _("Failed"),
    }[status]


def outcome_label(stop: Stop) -> str:
    """A stop's status in the current language, or "Assumed done" if it is only assumed."""
    return _("Assumed done") if stop.assumed else status_label(stop.status)


def plan_title(plan: Plan) -> str:
    """The plan's id and revision, such as "Plan 17, revision 2". Empty if it is not saved."""
    text = _("Plan {id}, revision {number}")
    return plan.id and text.format(id=local_digits(plan.id), number=show_number(plan.revision))


def osm_credit() -> str:
    """OpenStreetMap's credit without the address. Show it as a link to OSM_COPYRIGHT_PAGE."""
    return _("© OpenStreetMap contributors")


def street_credit(plan: Plan, *, on_paper: bool = False) -> str:
    """The credit with the address of its licence. Empty if the streets are from elsewhere."""
    address = OSM_COPYRIGHT_PAGE.removeprefix("https://www.") if on_paper else OSM_COPYRIGHT_PAGE
    return f"{osm_credit()} – {address}" if plan.streets.from_osm else ""


def _misses_streets(plan: Plan) -> bool:
    """Whether the drives are far shorter than straight lines between the stops would be."""
    straight = driven = 0.0
    for route in plan.routes:
        for before, stop in pairwise(route.stops):
            here, there = plan.sites[before.site], plan.sites[stop.site]
            east = (there.lon - here.lon) * math.cos(math.radians(here.lat))
            straight += math.hypot(there.lat - here.lat, east) * METRES_PER_DEGREE
            driven += stop.metres
    return straight > 2 * driven + _METRES_ON_FOOT


def cautions(plan: Plan) -> list[str]:
    """Warnings that a plan is not real: demo streets, no streets at its sites, synthetic sites."""
    applies = {
        _("Demo streets, not for driving"): plan.streets.is_demo,
        _("Wrong times: no streets at these sites"): _misses_streets(plan),
        _("Synthetic sites, not real places"): plan.synthetic_sites,
    }
    return [caution for caution, is_so in applies.items() if is_so]


def sheet_file_name(plan: Plan, route: Route) -> str:
    """A route sheet's file name, such as `2026-03-01_2_Technician-2_rev3.pdf`.

    The number is the route's place in the plan, which keeps like names apart.
    """
    crew = [one.technician.id for one in plan.all_routes]
    place = crew.index(route.technician.id) + 1
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", route.technician.name))
    parts = (
        plan.date.isoformat(),
        f"{place:0{len(str(len(crew)))}d}",
        "-".join(words)[:_LONGEST_FILE_NAME_PART],
        f"rev{route.revision}" if route.revision > 1 else "",
    )
    return "_".join(part for part in parts if part) + ".pdf"


def plan_file_name(plan: Plan, ending: str) -> str:
    """The file name for a whole plan, such as `2026-03-01_routes_rev2.gpx`. `ending` has no dot."""
    revision = f"_rev{plan.revision}" if plan.revision > 1 else ""
    return f"{plan.date}_routes{revision}.{ending}"
