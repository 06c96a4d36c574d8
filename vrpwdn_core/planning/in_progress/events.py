"""What can upset a day that is under way."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import MINUTES_PER_DAY, show_clock


@dataclass(frozen=True, kw_only=True)
class Events:
    """Technicians are given by their names in the plan."""

    at: float
    urgent: tuple[Site, ...] = ()
    dropped: tuple[str, ...] = ()
    late: Mapping[str, int] = field(default_factory=dict)  # minutes, by technician
    gone: tuple[str, ...] = ()  # they return their keys first
    stranded: tuple[str, ...] = ()  # they cannot
    keeps_reserve: bool | None = None  # None: as in the plan


def check_events(plan: Plan, events: Events) -> None:
    """Raises InputError, naming every event that does not fit the plan."""
    names = [route.technician.name for route in plan.routes]
    problems = [
        _("{name} is not in this plan. Its technicians are: {names}.").format(
            name=name, names=_(", ").join(names)
        )
        for name in (*events.late, *events.gone, *events.stranded)
        if name not in names
    ]
    problems += [
        _("{id} is not one of this plan's sites to sample.").format(id=site_id)
        for site_id in events.dropped
        if site_id not in plan.sites or not plan.sites[site_id].kind.is_sampled
    ]
    problems += [
        _("{id} cannot be both added and dropped.").format(id=site.id)
        for site in events.urgent
        if site.id in events.dropped
    ]
    if any(minutes < 0 for minutes in events.late.values()):
        problems.append(_("A delay cannot be negative."))
    if any(minutes > MINUTES_PER_DAY for minutes in events.late.values()):
        problems.append(_("A delay cannot be longer than 24 hours."))
    if plan.replanned_at is not None and events.at < plan.replanned_at:
        message = _("This day was last re-planned at {time}. Choose that time or a later one.")
        problems.append(message.format(time=show_clock(plan.replanned_at)))
    if problems:
        raise InputError(_("The day cannot be re-planned."), problems)
