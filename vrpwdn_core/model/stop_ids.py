"""Ids that stay with a stop through every revision of its day."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action


def with_stop_ids(plan: Plan, earlier: Plan | None, older: Iterable[Plan] = ()) -> Plan:
    """The plan with an id for every stop that lacks one.

    A stop takes the id of the same stop in `earlier` if that is still to be done. A sample may also
    take it from an `older` revision, so that a late entry finds a site that was out for a while.
    """
    known = [(r, stop) for r in (earlier.routes if earlier else ()) for stop in r.stops]
    known += [(r, stop) for one in older for r in one.routes for stop in r.samples]
    taken = {stop.id for route in plan.routes for stop in route.stops}
    free = defaultdict(list)
    for route, stop in known:
        if stop.status is Status.PLANNED and stop.id not in taken:
            free[_identity(route, stop)].append(stop.id)
        taken.add(stop.id)
    count = max(plan.stop_ids_given, earlier.stop_ids_given if earlier else 0)

    def give_id(route: Route, stop: Stop) -> Stop:
        nonlocal count
        if stop.id:
            return stop
        if same := free[_identity(route, stop)]:
            return replace(stop, id=same.pop(0))
        count += 1
        return replace(stop, id=f"{plan.day_id}-{count}")

    plan = plan.with_stops(give_id)
    return replace(plan, stop_ids_given=count)


def _identity(route: Route, stop: Stop) -> tuple[str, Action, str]:
    """What makes two stops the same in two revisions.

    A sample is the same whoever takes it, and a break wherever it is taken.
    """
    technician = "" if stop.action is Action.SAMPLE else route.technician.id
    return technician, stop.action, "" if stop.action is Action.BREAK else stop.site
