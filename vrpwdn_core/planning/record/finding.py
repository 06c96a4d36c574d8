"""Finding the technician, site or stop that somebody names."""

from collections.abc import Sequence

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.names import IdIndex, fold
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.planning.workspace import CREW, Workspace
from vrpwdn_core.store.plans import revisions_with_record


def find_technician_id(workspace: Workspace, plan: Plan, name: str) -> str:
    """The id of the plan's technician who is called `name`, in the plan or by now in the crew.

    Raises InputError, with the plan's names, if there is none.
    """
    for one in (*(route.technician for route in plan.all_routes), *workspace.get(CREW)):
        if plan.route_of(one.id) and fold(name) in (fold(one.name), fold(show_name(one.name))):
            return one.id
    names = _(", ").join(route.technician.name for route in plan.routes)
    message = _("{name} is not in this plan. Its technicians are: {names}.")
    raise InputError(message.format(name=name, names=names))


def find_key_holder_id(workspace: Workspace, plan: Plan, name: str) -> str:
    """Like `find_technician_id`, and somebody outside the plan who holds a key is found too."""
    holders = (loan for loan in workspace.keys_out().values() if fold(loan.name) == fold(name))
    holder = next(holders, None)
    return holder.technician if holder else find_technician_id(workspace, plan, name)


def find_site_id(workspace: Workspace, typed: str) -> str:
    """The id as the register spells it, or `typed` itself if the register has no such site.

    An unknown id is no error, since a site that has left the register keeps its record.
    """
    return IdIndex(workspace.register().sites.keys()).find(typed) or typed


def find_stop(
    workspace: Workspace,
    plan_id: str,
    site: str,
    action: Action,
    *,
    status: Status,
    finished: float | None = None,
    name: str | None = None,
) -> tuple[Route, Stop]:
    """The stop, named by its site, its task and perhaps its technician, that is to get `status`.

    `finished` is in minutes after the midnight that begins the plan's date. Raises InputError if no
    single stop is meant.
    """
    current = workspace.current_plan(plan_id)
    stops = _find_stops(workspace, current, site, action, name)
    return _choose_stop(stops, workspace.plan(plan_id), current, status, finished)


def _find_stops(
    workspace: Workspace, newest: Plan, site: str, action: Action, name: str | None
) -> list[tuple[Route, Stop]]:
    """The day's stops with this task at this site, earliest first.

    A stop that a re-plan has removed is looked for in earlier revisions. A key stop is named by
    its key center, or by its well if it has only one. Raises InputError if there is no such stop,
    if several technicians have that key stop, or if the well shares it with others.
    """
    who = name and find_technician_id(workspace, newest, name)
    with workspace.database.reading() as connection:
        for plan in revisions_with_record(connection, newest):
            site_id = site if site in plan.sites else IdIndex(plan.sites.keys()).find(site)
            found = [
                (route, stop)
                for route in plan.routes
                for stop in route.stops
                if stop.action is action and site_id in (stop.site, *stop.wells)
                if not who or who == route.technician.id
            ]
            if found:
                break
    if not found:
        text = _("{name} has no stop “{task}” at {id} in plan {plan}.")
        text = text if name else _("There is no stop “{task}” at {id} in plan {plan}.")
        raise InputError(text.format(name=name, task=action.label, id=site, plan=newest.id))
    names = dict.fromkeys(route.technician.name for route, _stop in found)
    if action is not Action.SAMPLE and len(names) > 1:
        message = _("Several technicians have this stop at {id}: {names}. Say which is meant.")
        raise InputError(message.format(id=site_id, names=_(", ").join(names)))
    for _route, stop in found:
        if site_id != stop.site and len(stop.wells) > 1:
            message = _("The keys of {wells} change hands together. Record the stop at {center}.")
            raise InputError(message.format(wells=_(", ").join(stop.wells), center=stop.site))
    return sorted(found, key=lambda pair: pair[1].begin)


def _choose_stop(
    stops: Sequence[tuple[Route, Stop]],
    named: Plan,
    newest: Plan,
    status: Status,
    finished: float | None,
) -> tuple[Route, Stop]:
    """Of several stops at one site, the one that a new entry is about.

    That is the first open stop, unless the entry corrects a recorded one. It does if no stop is
    open, if it takes a status back, if its time is not after the last re-plan, or if it repeats
    what was said of a stop of the `named` revision, which has been replaced since.
    """
    still_open = [pair for pair in stops if pair[1].status is Status.PLANNED]
    recorded = [pair for pair in stops if pair[1].status is not Status.PLANNED]
    if not recorded:
        return still_open[0]
    if finished is not None and (finished <= (newest.replanned_at or 0) or not still_open):
        return min(recorded, key=lambda pair: abs(pair[1].finished_or_planned - finished))
    old_ids = {s.id for s in named.stops} if named.id != newest.id else ()
    repeated = [pair for pair in recorded if pair[1].id in old_ids and pair[1].status is status]
    if repeated and finished in (None, repeated[-1][1].finished):
        return repeated[-1]
    return recorded[-1] if status is Status.PLANNED or not still_open else still_open[0]
