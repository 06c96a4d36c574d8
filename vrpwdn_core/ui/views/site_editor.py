"""Adding, moving, editing and retiring sites, and giving wells their key center."""

import datetime as dt
import itertools
import secrets
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from vrpwdn_core.errors import ConflictError, InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.site import DEFAULT_SERVICE_MINUTES, Kind, Site
from vrpwdn_core.model.units import Point, clock, show_date, show_number
from vrpwdn_core.planning import site_search
from vrpwdn_core.sites.columns import field_label
from vrpwdn_core.sites.values import (
    clean,
    parse_clock,
    parse_date,
    parse_minutes,
    parse_number,
    parse_whole_number,
)
from vrpwdn_core.ui import undo
from vrpwdn_core.ui.map import Event, focus_on
from vrpwdn_core.ui.notices import guarded, tell
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views import record_tables
from vrpwdn_core.ui.views.site_search import matches, search_box
from vrpwdn_core.ui.widgets import controlled_widget, hint, row, session_value, site_label, tabs

# Each typed field: how it is read, how it is shown, and what an empty box means.
_TYPED: dict[str, tuple[Callable[[str], Any], Callable[[Any], str], Any]] = {
    "name": (clean, str, ""),
    "address": (clean, str, ""),
    "notes": (clean, str, ""),
    "service_minutes": (parse_minutes, "{:g}".format, None),
    "opens": (parse_clock, clock, None),
    "closes": (parse_clock, clock, None),
    "skill": (clean, str, ""),
    "priority": (parse_whole_number, str, 0),
    "every_days": (parse_whole_number, str, None),
    "last_sampled": (parse_date, show_date, None),
    "lat": (parse_number, str, None),
    "lon": (parse_number, str, None),
}


def panel() -> dict[str, Any]:
    """Draws the panel, and gives the map's scene."""
    if tabs("editor_tab", {"site": _("One site"), "wells": _("Keys of many wells")}) == "wells":
        return _many_wells()
    if "editing" in st.session_state:
        return _form(*st.session_state.editing)
    hint(_("Click a site on the map to edit it, or an empty spot to add one there."))
    if query := search_box("editor_query"):
        found = site_search.search(workspace(), query)
        matches(
            "edit", found, lambda site: _open(site, go_there=True), lambda _site: ":material/edit:"
        )
    return {"pointing": True, "on_event": _open_at}


def _fill(seen: Site | None, site: Site) -> None:
    """`seen` is the stored site that the edit starts from, or None for a new one."""
    st.session_state.update(editing=(seen, site), moving_site=False)
    for name, (_parse, show, _empty) in _TYPED.items():
        value = getattr(site, name)
        _put(name, "" if value is None else show(value))
    for name in ("id", "kind", "key_center", "return_center", "retired"):
        _put(name, getattr(site, name))


def _put(name: str, value: Any) -> None:
    """Give the field a new widget, since a browser goes on sending the old one's value."""
    fields = st.session_state.setdefault("site_fields", {})
    fields[name] = (f"site_{name}_{secrets.token_hex(4)}", value)


def _field(name: str) -> dict[str, Any]:
    """The arguments of the field's widget. What is typed there outlives a look at another page."""
    key, value = st.session_state.site_fields[name]
    return {"key": key, "value": value, "persist_state": "session"}


def _entered(name: str) -> Any:
    return st.session_state.get(*st.session_state.site_fields[name])


def _all_entered() -> dict[str, Any]:
    return {name: _entered(name) for name in st.session_state.site_fields}


def _choice(column: DeltaGenerator, name: str, labels: Mapping[Any, str]) -> Any:
    key, first = st.session_state.site_fields[name]
    options = list(labels)
    index = options.index(first) if first in options else 0
    return column.selectbox(
        field_label(name), options, index, labels.__getitem__, key=key, persist_state="session"
    )


def _open(site: Site, go_there: bool = False) -> None:
    _fill(site, site)
    st.session_state.opened_with = _all_entered()
    if go_there:
        focus_on([site.point])


def _open_at(event: Event) -> None:
    sites = workspace().register().sites
    if event["site"] in sites:
        _open(sites[event["site"]])
        return
    site_id = next(name for n in itertools.count(1) if (name := f"N{n:04d}") not in sites)
    lat, lon = (round(degrees, 6) for degrees in event["point"])
    _fill(None, Site(id=site_id, kind=Kind.HOUSEHOLD, lat=lat, lon=lon, service_minutes=0))
    _put("service_minutes", "")
    st.session_state.opened_with = _all_entered()


def _while_editing(event: Event) -> None:
    """A click opens another site, unless that would drop changes to this one."""
    state = st.session_state
    seen, site = state.editing
    is_changed = _all_entered() != state.opened_with
    if "dragged" in event or state.moving_site:
        _move(event.get("dragged") or event["point"])
    elif event["site"] == site.id or (seen and not event["site"]):
        return
    elif is_changed:
        tell(_("Save or cancel the changes to {id} first.").format(id=_entered("id")), "warning")
    else:
        _open_at(event)


def _move(point: Point) -> None:
    seen, site = st.session_state.editing
    lat, lon = (round(degrees, 6) for degrees in point)
    st.session_state.update(editing=(seen, replace(site, lat=lat, lon=lon)), moving_site=False)
    _put("lat", str(lat))
    _put("lon", str(lon))


def _centers() -> dict[str, str]:
    sites = workspace().register().sites.values()
    return {s.id: site_label(s) for s in sites if s.kind is Kind.KEY_CENTER and not s.retired}


def _form(seen: Site | None, site: Site) -> dict[str, Any]:
    is_moving, set_moving = session_value("moving_site", False)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        hint(
            _("Click its new place on the map.") if is_moving else _("Drag the red dot to move it.")
        )
        label = _("Leave it there") if is_moving else _("Move by a click")
        st.button(label, on_click=set_moving, args=(not is_moving,), icon=":material/open_with:")
    first, second, third = st.columns(3)
    first.text_input(field_label("id"), disabled=seen is not None, **_field("id"))
    kind = _choice(second, "kind", {kind: kind.label for kind in Kind})
    third.checkbox(
        _("Retired"), help=_("A retired site is no longer planned."), **_field("retired")
    )
    examples = {
        "service_minutes": show_number(DEFAULT_SERVICE_MINUTES[kind]),
        "opens": "––:––",
        "closes": "––:––",
        "last_sampled": _("YYYY-MM-DD"),
    }
    for names in zip(*[iter(_TYPED)] * 3, strict=True):
        for column, name in zip(st.columns(3), names, strict=True):
            column.text_input(field_label(name), placeholder=examples.get(name), **_field(name))
    if kind is Kind.WELL:
        centers = _centers()
        empty = {"key_center": _("No key needed"), "return_center": _("The same center")}
        for column, (name, text) in zip(st.columns(2), empty.items(), strict=True):
            _choice(column, name, {"": text} | centers)
    with row():
        st.button(_("Save"), on_click=_save, args=(seen,), type="primary")
        st.button(_("Cancel"), on_click=st.session_state.pop, args=("editing", None))
    if seen:
        record_tables.site_history(seen.id)
    return {"pointing": True, "on_event": _while_editing, "handle": site.point}


@guarded
def _save(seen: Site | None) -> None:
    state, values, problems = st.session_state, {}, []
    kind: Kind = _entered("kind")
    for name, (parse, _show, empty) in _TYPED.items():
        text = _entered(name).strip()
        try:
            values[name] = parse(text) if text or name in ("lat", "lon") else empty
        except InputError as error:
            problems.append(f"{field_label(name)}: {error}")
    site_id = seen.id if seen else clean(_entered("id"))
    if not seen and site_id in workspace().register().sites:
        problems.append(_("The id {id} is taken.").format(id=site_id))
    visited = workspace().register().last_visits.get(site_id)
    if (
        seen
        and visited
        and (date := values.get("last_sampled", visited)) != seen.last_sampled
        and (date or dt.date.min) < visited
    ):
        text = _(
            "The record has a sample on {date}. If it was not taken, correct it on the Today page."
        )
        problems.append(f"{field_label('last_sampled')}: {text.format(date=show_date(visited))}")
    if problems:
        raise InputError(_("Nothing was changed."), problems)
    if values["service_minutes"] is None:
        values["service_minutes"] = DEFAULT_SERVICE_MINUTES[kind]
    if kind is Kind.WELL:
        values |= {name: _entered(name) for name in ("key_center", "return_center")}
    site = Site(id=site_id, kind=kind, retired=_entered("retired"), **values)
    try:
        with undo.changing_sites():
            workspace().change_sites([seen] if seen else [], [site])
    except ConflictError:
        if theirs := workspace().register().sites.get(site_id):
            _open(theirs)
        raise
    del state.editing
    tell(_("{id} is saved.").format(id=site_id))


def _many_wells() -> dict[str, Any]:
    sites = workspace().register().pickable
    wells = {site_id: site for site_id, site in sites.items() if site.kind is Kind.WELL}
    chosen = [i for i in st.session_state.get("wells", ()) if i in wells]

    def on_map(event: Event) -> None:
        kept = (i for i in st.session_state.get("wells", ()) if i not in event.get("drop", ()))
        st.session_state.wells = list(
            dict.fromkeys([*kept, *(i for i in event.get("pick", ()) if i in wells)])
        )

    @guarded
    def assign(center: str) -> None:
        before = [wells[site_id] for site_id in chosen]
        after = [replace(well, key_center=center, return_center="") for well in before]
        with undo.changing_sites():
            workspace().change_sites(before, after)
        st.session_state.wells = []
        tell(_("Wells changed: {count}.").format(count=show_number(len(before))))

    hint(_("Click wells on the map, or draw an area around them."))
    labels = {i: f"{i} ({well.key_center or '–'})" for i, well in wells.items()}
    controlled_widget(
        st.multiselect,
        _("Wells"),
        "wells",
        chosen,
        lambda ids: st.session_state.update(wells=ids),
        options=list(labels),
        format_func=labels.get,
        placeholder=_("None"),
        select_all=False,
    )
    centers = _centers() | {"": _("No key needed")}
    with row():
        center = st.selectbox(
            field_label("key_center"), list(centers), format_func=centers.__getitem__
        )
        st.button(_("Assign"), on_click=assign, args=(center,), type="primary", disabled=not chosen)
    return {"picking": True, "areas": True, "picked": chosen, "on_event": on_map}
