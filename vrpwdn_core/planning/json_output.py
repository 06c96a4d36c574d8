"""Results as the JSON that the command line prints and the Python API returns."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from vrpwdn_core.model.explain import left_out_text
from vrpwdn_core.model.keys import Loan
from vrpwdn_core.model.plan import Plan, Stop
from vrpwdn_core.model.units import clock_fields
from vrpwdn_core.planning.calendar.plan import Calendar
from vrpwdn_core.planning.record.coverage import Outcome, Tally
from vrpwdn_core.planning.record.history import History
from vrpwdn_core.planning.record.keys import keys_not_returned
from vrpwdn_core.planning.saved_plans.out_of_date import out_of_date_reasons
from vrpwdn_core.planning.workspace import Workspace


def _clock_or_none(name: str, time: float | None) -> Mapping[str, str | int | None]:
    return dict.fromkeys((name, f"{name}_day")) if time is None else clock_fields(**{name: time})


def _stop_json(stop: Stop) -> dict[str, Any]:
    return {
        "id": stop.id,
        "site": stop.site,
        "action": stop.action.value,
        **clock_fields(arrive=stop.arrive, begin=stop.begin, leave=stop.leave),
        "status": stop.status.value,
        "wells": list(stop.wells),
        **_clock_or_none("finished", stop.finished),
        "note": stop.note,
        **({"taken_from": stop.taken_from} if stop.taken_from else {}),
    }


def plan_json(workspace: Workspace, plan: Plan) -> dict[str, Any]:
    """A saved plan with its routes, stops and statuses, and the reasons if it is out of date.

    The fields are released: see docs/commands.md. Durations are in minutes.
    """
    replacement, cost = workspace.replacement_of(plan.id), plan.reserve_cost
    return {
        "id": plan.id,
        "date": plan.date.isoformat(),
        "revision": plan.revision,
        "issued": plan.issued,
        "total_minutes": round(plan.total_minutes, 2),
        "travel_minutes": round(plan.travel_minutes, 2),
        "reserve": {
            "kept": plan.rules.keeps_reserve,
            "spread": "learned" if plan.learned_spread else "assumed",
            "cost_minutes": cost and round(cost.minutes, 2),
            "cost_sites": cost and cost.sites,
        },
        "routes": [
            {
                "technician": route.technician.name,
                "technician_id": route.technician.id,
                "minutes": round(route.minutes, 2),
                "km": round(route.km, 2),
                "revision": route.revision,
                **_clock_or_none("home_by", route.home_by),
                "stops": [_stop_json(stop) for stop in route.stops],
            }
            for route in plan.working_routes
        ],
        "unassigned": [
            {"site": left.site, "reason": left_out_text(plan, left)} for left in plan.left_out
        ],
        "keys_out": [
            {"well": key.well, "technician": key.technician}
            for key in keys_not_returned(workspace, plan)
        ],
        "assumed": [stop.id for stop in plan.stops if stop.assumed],
        "out_of_date": [] if replacement else out_of_date_reasons(workspace, plan),
        "replaced_by": replacement,
    }


def keys_json(keys: Mapping[str, Loan]) -> dict[str, Any]:
    """The keys that are out, given by well, each with its holder and the date it was collected."""
    return {
        "keys_out": [
            {
                "well": well,
                "technician": loan.name,
                "technician_id": loan.technician,
                "since": loan.taken.date().isoformat(),
                "assumed": loan.assumed,
            }
            for well, loan in keys.items()
        ]
    }


def due_json(routine: Mapping[str, dt.date], repeats: Mapping[str, dt.date]) -> dict[str, Any]:
    """The due dates of sites, given by id, as one list with the repeat samples first."""
    sites = [
        {"site": site, "due": day.isoformat(), "reason": reason}
        for reason, due in (("repeat", repeats), ("routine", routine))
        for site, day in due.items()
    ]
    return {"sites": sites}


def coverage_json(tally: Tally) -> dict[str, Any]:
    """How many visits fell due, and how many had each outcome."""
    outcomes = {outcome.value: tally.outcomes[outcome] for outcome in Outcome}
    return {
        "due": tally.outcomes.total(),
        **outcomes,
        "assumed": tally.assumed.total(),
    }


def history_json(history: History) -> dict[str, Any]:
    """A site's entries in the record, with those that were later corrected marked as such."""
    return {
        "entries": [
            {
                "plan": str(entry.plan),
                "stop": entry.stop,
                "action": entry.action.value,
                "wells": list(entry.wells),
                "status": entry.status and entry.status.value,
                "date": entry.happened.date().isoformat(),
                "time": f"{entry.happened:%H:%M}" if entry.timed else None,
                "technician": entry.name,
                "assumed": entry.assumed,
                "note": entry.note or "",
                "entered_by": entry.author,
                "entered_at": entry.entered and entry.entered.isoformat(),
                "corrected": is_corrected,
            }
            for entry, is_corrected in history
        ]
    }


def calendar_json(calendar: Calendar) -> dict[str, Any]:
    """Each planned day with its sites and minutes of driving, and the visits that are late."""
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
