"""Adding and editing sites by hand, and taking the register's last change back."""

import datetime as dt
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import clean
from vrpwdn_core.model.site import DEFAULT_SERVICE_MINUTES, Kind, Site
from vrpwdn_core.model.units import Point, clock, show_date
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.tables.headers.fields import field_label
from vrpwdn_core.tables.values import (
    parse_clock,
    parse_date,
    parse_minutes,
    parse_number,
    parse_whole_number,
)


class _TextField(NamedTuple):
    """How a field of a site is read from text, and written as text."""

    parse: Callable[[str], object]
    show: Callable[[Any], str]  # takes what `parse` gives
    empty: object = None  # what no text means
    is_required: bool = False


TEXT_FIELDS = {
    "name": _TextField(clean, str, ""),
    "address": _TextField(clean, str, ""),
    "notes": _TextField(clean, str, ""),
    "service_minutes": _TextField(parse_minutes, "{:g}".format),
    "opens": _TextField(parse_clock, clock),
    "closes": _TextField(parse_clock, clock),
    "skill": _TextField(clean, str, ""),
    "priority": _TextField(parse_whole_number, str, 0),
    "every_days": _TextField(parse_whole_number, str),
    "last_sampled": _TextField(parse_date, show_date),
    "lat": _TextField(parse_number, str, is_required=True),
    "lon": _TextField(parse_number, str, is_required=True),
}


@dataclass(frozen=True, kw_only=True)
class SiteForm:
    """What the planner entered for one site. The two centers count only for a well."""

    id: str
    kind: Kind
    texts: Mapping[str, str]  # for each of `TEXT_FIELDS`, as typed
    retired: bool = False
    key_center: str = ""
    return_center: str = ""


def field_texts(site: Site) -> dict[str, str]:
    """Each of `TEXT_FIELDS` as a planner would type it, and empty where it has no value."""
    return {
        name: "" if (value := getattr(site, name)) is None else field.show(value)
        for name, field in TEXT_FIELDS.items()
    }


def new_site(workspace: Workspace, point: Point) -> Site:
    """A household at (latitude, longitude) with the first free id of N0001, N0002, … Not stored."""
    sites, (lat, lon) = workspace.register().sites, point
    site_id = next(name for n in itertools.count(1) if (name := f"N{n:04d}") not in sites)
    return Site(id=site_id, kind=Kind.HOUSEHOLD, lat=lat, lon=lon, service_minutes=0)


def save_site(workspace: Workspace, form: SiteForm, *, seen: Site | None) -> None:
    """Store the form in the place of `seen`, or as a new site if that is None.

    No service time means the usual one of the kind. Raises InputError, which names the fields that
    cannot be used, and ConflictError if the stored site is no longer `seen`.
    """
    register = workspace.register()
    values, problems = _parse_texts(form.texts)
    if not seen and form.id in register.sites:
        problems.append(_("The id {id} is taken.").format(id=form.id))
    if seen and "last_sampled" in values and (visited := register.last_visits.get(form.id)):
        date = values["last_sampled"]
        if date != seen.last_sampled and (date or dt.date.min) < visited:
            problems.append(_earlier_than_record(visited))
    if problems:
        raise InputError(_("Nothing was changed."), problems)
    if values["service_minutes"] is None:
        values["service_minutes"] = DEFAULT_SERVICE_MINUTES[form.kind]
    if form.kind is Kind.WELL:
        values |= {"key_center": form.key_center, "return_center": form.return_center}
    site = Site(id=form.id, kind=form.kind, retired=form.retired, **values)
    workspace.change_sites([seen] if seen else [], [site])


def _parse_texts(texts: Mapping[str, str]) -> tuple[dict[str, Any], list[str]]:
    """The values that can be read, by field, and a problem for each that cannot."""
    values, problems = {}, []
    for name, field in TEXT_FIELDS.items():
        text = texts[name].strip()
        try:
            values[name] = field.parse(text) if text or field.is_required else field.empty
        except InputError as error:
            problems.append(f"{field_label(name)}: {error}")
    return values, problems


def _earlier_than_record(visited: dt.date) -> str:
    text = _(
        "The record has a sample on {date}. If it was not taken, correct it on the Today page."
    )
    return f"{field_label('last_sampled')}: {text.format(date=show_date(visited))}"


def assign_key_center(workspace: Workspace, wells: Sequence[Site], center_id: str) -> None:
    """Have the wells' keys picked up and returned at this center. Empty: they need no key.

    Raises InputError if it is no key center in use, and ConflictError if a well has changed.
    """
    assigned = [replace(well, key_center=center_id, return_center="") for well in wells]
    workspace.change_sites(wells, assigned)


def take_back_last_change(workspace: Workspace) -> tuple[int, int, int]:
    """Undo the newest import or edit, and return how many sites it added, changed and removed.

    Raises InputError if there is none.
    """
    change = workspace.last_site_change()
    if change is None:
        raise InputError(_("There is no change to undo."))
    change_id, counts = change
    workspace.undo_site_change(change_id)
    return counts
