"""Ids that stay with a stop through every revision of its day."""

from collections import defaultdict
from dataclasses import replace

from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action


def with_stop_ids(plan: Plan, earlier: Plan | None) -> Plan:
    """Give each stop without an id that of the same open errand in `earlier`, or else a new one."""
    in_use = {stop.id for route in plan.routes for stop in route.stops}
    free = defaultdict(list)
    for route in earlier.routes if earlier else ():
        for stop in route.stops:
            if stop.status is Status.PLANNED and stop.id not in in_use:
                free[_errand(route, stop)].append(stop.id)
    count = max(plan.stop_ids_given, earlier.stop_ids_given if earlier else 0)

    def identified(route: Route, stop: Stop) -> Stop:
        nonlocal count
        if stop.id:
            return stop
        if same := free[_errand(route, stop)]:
            return replace(stop, id=same.pop(0))
        count += 1
        return replace(stop, id=f"{plan.day_id}-{count}")

    plan = plan.with_stops(identified)
    return replace(plan, stop_ids_given=count)


def _errand(route: Route, stop: Stop) -> tuple[str, Action, str]:
    """A sample is the same stop whoever takes it, and a break wherever it is taken."""
    technician = "" if stop.action is Action.SAMPLE else route.technician.id
    return technician, stop.action, "" if stop.action is Action.BREAK else stop.site
