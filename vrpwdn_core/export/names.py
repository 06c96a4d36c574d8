"""Names for a plan's files, safe on every system."""

import re
import unicodedata

from vrpwdn_core.model.plan import Plan, Route

_LONGEST_FILE_NAME_PART = 40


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
