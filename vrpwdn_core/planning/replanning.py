"""Re-planning a saved day: what is taken as done goes into the record with the new revision."""

from collections.abc import Sequence
from dataclasses import replace

from vrpwdn_core.errors import ConflictError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.record import Handout, HandoutKind
from vrpwdn_core.planning import progress
from vrpwdn_core.planning.carried_keys import out_by
from vrpwdn_core.planning.record.stops import add_entries
from vrpwdn_core.planning.replan import Events, replan
from vrpwdn_core.planning.staleness import technician_now
from vrpwdn_core.planning.workspace import CREW, Workspace
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.store import plans, record

ATTEMPTS = 3


def replan_day(
    workspace: Workspace,
    seen: Plan,
    events: Events,
    budget: Budget,
    author: str,
    *,
    assume: bool = True,
    failed: Sequence[str] = (),
) -> Plan:
    """Plan the rest of the day anew, and save it as an issued revision.

    With `assume`, stops that can have begun by `events.at` are recorded as assumed. `failed` sites
    are recorded as failed. Raises InputError for bad events, and ConflictError if somebody else
    has re-planned the day meanwhile. Either way nothing is saved.
    """
    for _attempt in range(ATTEMPTS):
        with workspace.database.reading() as connection:
            plans.expect_current(connection, seen)
            recorded = plans.read(connection, seen.id)
            entries = len(record.of_day(connection, seen.day_id))
        ticked = progress.rule_out_sites(progress.fail_sites(recorded, failed), events.dropped)
        if assume:
            crew, keys = workspace.get(CREW), out_by(workspace.keys_out(ticked), seen.date)
            routes = (r for r in recorded.routes if not technician_now(recorded, r, crew).present)
            ticked = progress.assume_until(
                ticked, events.at, keys, [r.technician.id for r in routes]
            )
        revised, now = replan(workspace, ticked, events, budget), workspace.now()
        with workspace.database.writing() as connection:
            plans.expect_current(connection, seen)
            if len(record.of_day(connection, seen.day_id)) != entries:
                continue  # somebody ticked a stop during the search
            saved = plans.add(connection, revised, now, ticked)
            handout = Handout(kind=HandoutKind.ISSUED, time=now, author=author)
            plans.log_handout(connection, saved.id, handout)
            add_entries(connection, recorded, _statuses(ticked, saved), saved.id, author, now)
            return plans.read(connection, saved.id)
    raise ConflictError(_("Stops keep being ticked while the day is re-planned. Try again."))


def _statuses(ticked: Plan, saved: Plan) -> Plan:
    """The stops that the re-plan has settled or taken back, at the times at which they stood."""
    past = {
        s.id: s for route in saved.routes for s in route.stops if s.status is not Status.PLANNED
    }

    def settled(_route: Route, stop: Stop) -> Stop:
        return past.pop(stop.id, stop)

    plan = ticked.with_stops(settled)
    # What is left was made by the re-plan: the end of a stranded technician's day.
    added = {r.technician.id: tuple(s for s in r.stops if s.id in past) for r in saved.routes}
    routes = (replace(r, stops=r.stops + added[r.technician.id]) for r in plan.routes)
    return replace(plan, routes=tuple(routes))
