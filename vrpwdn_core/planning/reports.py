"""Results as the JSON that the command line prints and the Python API returns."""

from typing import Any

from vrpwdn_core.model.explain import left_out_text
from vrpwdn_core.model.plan import Plan, Stop
from vrpwdn_core.model.units import clock
from vrpwdn_core.planning.calendar import Calendar


def _stop_json(stop: Stop) -> dict[str, Any]:
    return {
        "site": stop.site,
        "action": stop.action.value,
        "arrive": clock(stop.arrive),
        "begin": clock(stop.begin),
        "leave": clock(stop.leave),
        "status": stop.status.value,
        "wells": list(stop.wells),
    }


def plan_json(plan: Plan) -> dict[str, Any]:
    return {
        "id": plan.id,
        "date": plan.date.isoformat(),
        "revision": plan.revision,
        "total_minutes": round(plan.total_minutes, 2),
        "travel_minutes": round(plan.travel_minutes, 2),
        "routes": [
            {
                "technician": route.technician.name,
                "minutes": round(route.minutes, 2),
                "km": round(route.km, 2),
                "revision": route.revision,
                "stops": [_stop_json(stop) for stop in route.stops],
            }
            for route in plan.working_routes
        ],
        "unassigned": [
            {"site": left.site, "reason": left_out_text(plan, left)} for left in plan.left_out
        ],
        "keys_out": [{"well": key.well, "technician": key.technician} for key in plan.keys_out],
    }


def calendar_json(calendar: Calendar) -> dict[str, Any]:
    return {
        "days": [
            {
                "date": day.date.isoformat(),
                "sites": day.site_ids,
                "travel_minutes": round(day.travel_minutes, 2),
            }
            for day in calendar.days
        ],
        "late": [
            {
                "site": late.site,
                "days": late.days,
                "due": late.due.isoformat(),
                "planned": late.planned,
            }
            for late in calendar.late
        ],
    }
