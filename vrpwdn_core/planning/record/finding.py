"""Finding the stop that somebody means by a site, a task and perhaps a technician."""

from collections.abc import Iterable

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import Technician, show_name
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.planning.record.stops import revisions_with_record
from vrpwdn_core.planning.workspace import CREW, Workspace
from vrpwdn_core.sites.ids import IdIndex
from vrpwdn_core.sites.values import fold


def technician_id(plan: Plan, name: str, crew: Iterable[Technician]) -> str:
    """The id behind a name, be it the one in the plan or the one that the `crew` now has."""
    ids = {route.technician.id for route in plan.routes}
    for one in (*(route.technician for route in plan.routes), *crew):
        if one.id in ids and fold(name) in (fold(one.name), fold(show_name(one.name))):
            return one.id
    names = _(", ").join(route.technician.name for route in plan.routes)
    message = _("{name} is not in this plan. Its technicians are: {names}.")
    raise InputError(message.format(name=name, names=names))


def find_stop(
    workspace: Workspace, newest: Plan, site: str, action: Action, name: str | None, status: Status
) -> tuple[Route, Stop]:
    """The stop to give `status`. A key visit is named by its center, or by its only well.

    Of several visits it is the first that is open or else the last; to take one back, the last
    that is recorded. Raises InputError if there is none, or if several technicians have one.
    """
    who = name and technician_id(newest, name, workspace.get(CREW))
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
            if found or action is not Action.SAMPLE:
                break
    if not found:
        text = _("{name} has no stop “{task}” at {id} in plan {plan}.")
        text = text if name else _("There is no stop “{task}” at {id} in plan {plan}.")
        raise InputError(text.format(name=name, task=action.label, id=site, plan=newest.id))
    names = dict.fromkeys(route.technician.name for route, _stop in found)
    if action is not Action.SAMPLE and len(names) > 1:
        message = _("Several technicians have this stop at {id}: {names}. Say which is meant.")
        raise InputError(message.format(id=site_id, names=_(", ").join(names)))
    found.sort(key=lambda pair: pair[1].begin)
    still_open = [pair for pair in found if pair[1].status is Status.PLANNED]
    recorded = [pair for pair in found if pair[1].status is not Status.PLANNED]
    route, stop = (
        recorded[-1:] + still_open if status is Status.PLANNED else still_open + recorded[-1:]
    )[0]
    if site_id != stop.site and len(stop.wells) > 1:
        message = _("The keys of {wells} change hands together. Record the stop at {center}.")
        raise InputError(message.format(wells=_(", ").join(stop.wells), center=stop.site))
    return route, stop
