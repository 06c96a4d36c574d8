"""The rules that every register must satisfy, whether it was imported or edited by hand."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import join_first_few, shorten
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.model.units import MINUTES_PER_DAY, clock

MAX_ID_LENGTH = 100
MAX_TEXT_LENGTH = 10_000
MAX_PRIORITY = 100
MAX_EVERY_DAYS = 3660
TEXT_FIELDS = ("name", "address", "notes", "skill")
CENTER_FIELDS = ("key_center", "return_center")
MAX_SITES = 100_000


class Fault(NamedTuple):
    """A rule that a site violates, and the field to blame."""

    field: str
    message: str


def check_register(register: Mapping[str, Site], *, needs_depot: bool = True) -> list[str]:
    """List what is wrong with a register, as translated sentences. Empty if it is valid.

    Checks its size, its depot, and each site's values and key centers. Without `needs_depot`, a
    register that has no depot passes.
    """
    problems = whole_register_problems(register, needs_depot=needs_depot)
    for site in register.values():
        problems += [describe_fault(site, fault) for fault in site_faults(site, register)]
    return problems


def describe_fault(site: Site, fault: Fault) -> str:
    """The fault as a sentence that names its site."""
    return _("Site {site}: {problem}").format(site=shorten(site.id), problem=fault.message)


def place_depot_message() -> str:
    """The translated sentence that asks the user to place the depot, and says how."""
    return _(
        "Place the depot, where the routes start and end: on the Data page, or with "
        "“vrpwdn sites depot LAT,LON”."
    )


def site_limit_message(count: int) -> str:
    """The sentence for a register of `count` sites, which is more than `MAX_SITES`."""
    return _("There are {count:,} sites, and the limit is {limit:,}.").format(
        count=count, limit=MAX_SITES
    )


def whole_register_problems(register: Mapping[str, Site], *, needs_depot: bool) -> list[str]:
    """The problems that belong to no single site: too many sites, no depot, or several."""
    problems = [site_limit_message(len(register))] if len(register) > MAX_SITES else []
    depots = [site.id for site in register.values() if site.is_depot]
    if needs_depot and not depots:
        problems.append(
            _("There is no depot. Add one site of kind depot: the routes start and end there.")
        )
    elif len(depots) > 1:
        problems.append(
            _(
                "There can be only one depot, but these are all depots: {sites}. Give the new one "
                "the old one's id, retire the others, or replace the whole register."
            ).format(sites=join_first_few(depots))
        )
    return problems


def site_faults(site: Site, register: Mapping[str, Site]) -> Iterator[Fault]:
    """Yield each rule that the site violates. Its key centers are looked up in `register`."""
    if not 0 < len(site.id) <= MAX_ID_LENGTH or site.id != site.id.strip() or "\n" in site.id:
        message = _("An id is one line of 1 to {limit} characters, with no space at its ends.")
        yield Fault("id", message.format(limit=MAX_ID_LENGTH))
    if not (abs(site.lat) <= 90 and abs(site.lon) <= 180):
        yield Fault("lat", _("Latitude must be within ±90 and longitude within ±180 degrees."))
    elif site.point == (0, 0):
        yield Fault("lat", _("The position is 0, 0, which stands for a missing one. Fill it in."))
    if not 0 <= site.service_minutes <= MINUTES_PER_DAY:
        message = _("The service time must be from 0 to {limit} minutes.")
        yield Fault("service_minutes", message.format(limit=MINUTES_PER_DAY))
    if not 0 <= site.priority <= MAX_PRIORITY:
        yield Fault(
            "priority", _("The priority must be from 0 to {limit}.").format(limit=MAX_PRIORITY)
        )
    if site.every_days is not None and not 1 <= site.every_days <= MAX_EVERY_DAYS:
        message = _("The days between samples must be from 1 to {limit}, or left empty.")
        yield Fault("every_days", message.format(limit=MAX_EVERY_DAYS))
    for field in TEXT_FIELDS:
        if len(getattr(site, field)) > MAX_TEXT_LENGTH:
            message = _("A text may have {limit:,} characters at most.")
            yield Fault(field, message.format(limit=MAX_TEXT_LENGTH))
    opens = site.opens or 0
    closes = MINUTES_PER_DAY if site.closes is None else site.closes
    if not 0 <= opens < closes <= MINUTES_PER_DAY:
        message = _("It must open before it closes, within one day, but has {opens} to {closes}.")
        yield Fault("closes", message.format(opens=clock(opens), closes=clock(closes)))
    if site.key_center or site.return_center:
        yield from _key_faults(site, register)


def _key_faults(site: Site, register: Mapping[str, Site]) -> Iterator[Fault]:
    if site.kind != Kind.WELL:
        yield Fault(
            "key_center" if site.key_center else "return_center",
            _("Only a well can have a key center. Empty the cell or change the kind."),
        )
        return
    if not site.key_center:
        yield Fault(
            "return_center", _("It has a return center, but no key center to collect from.")
        )
    for field in CENTER_FIELDS:
        name = getattr(site, field)
        center = register.get(name)
        if not name or (center and site.retired):
            continue
        if center is None:
            message = _("Key center “{center}” does not exist. Add it, or correct the id.")
        elif center.kind != Kind.KEY_CENTER:
            message = _("“{center}” is not a key center. Change its kind, or name another.")
        elif center.retired:
            message = _("Key center “{center}” is retired. Assign the well to another.")
        else:
            continue
        yield Fault(field, message.format(center=shorten(name)))
