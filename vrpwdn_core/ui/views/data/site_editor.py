"""Adding, moving, editing and retiring sites, and giving wells their key center."""

import secrets
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from vrpwdn_core.errors import ConflictError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import clean
from vrpwdn_core.model.site import DEFAULT_SERVICE_MINUTES, Kind, Site
from vrpwdn_core.model.units import Point, show_number
from vrpwdn_core.planning import site_search
from vrpwdn_core.planning.set_up import site_edits
from vrpwdn_core.tables.headers.fields import field_label
from vrpwdn_core.ui import undo
from vrpwdn_core.ui.map import focus_on
from vrpwdn_core.ui.notices import guard_callback, tell
from vrpwdn_core.ui.scene import Event, Scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.history import record_tables
from vrpwdn_core.ui.views.parts.site_search import matches, search_box
from vrpwdn_core.ui.widgets import controlled_widget, hint, row, session_value, site_label, tabs


def panel() -> Scene:
    """Draw the search, one site's form, or the form for many wells. Returns the map's scene."""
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


def _fill_form(seen: Site | None, site: Site) -> None:
    """Put `site` into the form. `seen` is the stored site that the edit starts from, if any."""
    st.session_state.update(editing=(seen, site), moving_site=False)
    for name, text in site_edits.field_texts(site).items():
        _set_field(name, text)
    for name in ("id", "kind", "key_center", "return_center", "retired"):
        _set_field(name, getattr(site, name))


def _set_field(name: str, value: object) -> None:
    """Give the field a new widget, since a browser goes on sending the old one's value."""
    fields = st.session_state.setdefault("site_fields", {})
    fields[name] = (f"site_{name}_{secrets.token_hex(4)}", value)


def _widget_options(name: str) -> dict[str, Any]:
    """The arguments of the field's widget. What is typed there outlives a look at another page."""
    key, value = st.session_state.site_fields[name]
    return {"key": key, "value": value, "persist_state": "session"}


def _entered(name: str) -> Any:
    """What the field's widget holds, or the value that it was given if it is not drawn."""
    return st.session_state.get(*st.session_state.site_fields[name])


def _all_entered() -> dict[str, Any]:
    return {name: _entered(name) for name in st.session_state.site_fields}


def _select_field(column: DeltaGenerator, name: str, labels: Mapping[Any, str]) -> Any:
    key, first = st.session_state.site_fields[name]
    options = list(labels)
    index = options.index(first) if first in options else 0
    return column.selectbox(
        field_label(name), options, index, labels.__getitem__, key=key, persist_state="session"
    )


def _open(site: Site, go_there: bool = False) -> None:
    _fill_form(site, site)
    st.session_state.opened_with = _all_entered()
    if go_there:
        focus_on([site.point])


def _open_at(event: Event) -> None:
    """Open the site that was clicked, or a new one where the click met none."""
    sites = workspace().register().sites
    if event["site"] in sites:
        _open(sites[event["site"]])
        return
    lat, lon = (round(degrees, 6) for degrees in event["point"])
    _fill_form(None, site_edits.new_site(workspace(), (lat, lon)))
    _set_field("service_minutes", "")  # so that it follows the kind
    st.session_state.opened_with = _all_entered()


def _on_map_while_editing(event: Event) -> None:
    """Move the site if that was asked for, or else open another unless changes would be lost."""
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
    _set_field("lat", str(lat))
    _set_field("lon", str(lon))


def _center_labels() -> dict[str, str]:
    sites = workspace().register().sites.values()
    return {s.id: site_label(s) for s in sites if s.kind is Kind.KEY_CENTER and not s.retired}


def _form(seen: Site | None, site: Site) -> Scene:
    is_moving, set_moving = session_value("moving_site", False)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        hint(
            _("Click its new place on the map.") if is_moving else _("Drag the red dot to move it.")
        )
        label = _("Leave it there") if is_moving else _("Move by a click")
        st.button(label, on_click=set_moving, args=(not is_moving,), icon=":material/open_with:")
    first, second, third = st.columns(3)
    first.text_input(field_label("id"), disabled=seen is not None, **_widget_options("id"))
    kind = _select_field(second, "kind", {kind: kind.label for kind in Kind})
    third.checkbox(
        _("Retired"), help=_("A retired site is no longer planned."), **_widget_options("retired")
    )
    examples = {
        "service_minutes": show_number(DEFAULT_SERVICE_MINUTES[kind]),
        "opens": "––:––",
        "closes": "––:––",
        "last_sampled": _("YYYY-MM-DD"),
    }
    names = list(site_edits.TEXT_FIELDS)
    for start in range(0, len(names), 3):  # three to a row
        for column, name in zip(st.columns(3), names[start:], strict=False):
            column.text_input(
                field_label(name), placeholder=examples.get(name), **_widget_options(name)
            )
    if kind is Kind.WELL:
        centers = _center_labels()
        empty = {"key_center": _("No key needed"), "return_center": _("The same center")}
        for column, (name, text) in zip(st.columns(2), empty.items(), strict=True):
            _select_field(column, name, {"": text} | centers)
    with row():
        st.button(_("Save"), on_click=_save, args=(seen,), type="primary")
        st.button(_("Cancel"), on_click=st.session_state.pop, args=("editing", None))
    if seen:
        record_tables.site_history(seen.id)
    return {"pointing": True, "on_event": _on_map_while_editing, "handle": site.point}


@guard_callback
def _save(seen: Site | None) -> None:
    """Store the form. If somebody else has changed the site meanwhile, show their version."""
    form = site_edits.SiteForm(
        id=seen.id if seen else clean(_entered("id")),
        kind=_entered("kind"),
        texts={name: _entered(name) for name in site_edits.TEXT_FIELDS},
        retired=_entered("retired"),
        key_center=_entered("key_center"),
        return_center=_entered("return_center"),
    )
    try:
        with undo.undoable_site_change():
            site_edits.save_site(workspace(), form, seen=seen)
    except ConflictError:
        if theirs := workspace().register().sites.get(form.id):
            _open(theirs)
        raise
    del st.session_state.editing
    tell(_("{id} is saved.").format(id=form.id))


def _many_wells() -> Scene:
    sites = workspace().register().pickable
    wells = {site_id: site for site_id, site in sites.items() if site.kind is Kind.WELL}
    chosen = [i for i in st.session_state.get("wells", ()) if i in wells]

    def on_map(event: Event) -> None:
        staying = (i for i in st.session_state.get("wells", ()) if i not in event.get("drop", ()))
        st.session_state.wells = list(
            dict.fromkeys([*staying, *(i for i in event.get("pick", ()) if i in wells)])
        )

    @guard_callback
    def assign(center: str) -> None:
        with undo.undoable_site_change():
            site_edits.assign_key_center(workspace(), [wells[i] for i in chosen], center)
        st.session_state.wells = []
        tell(_("Wells changed: {count}.").format(count=show_number(len(chosen))))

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
    centers = _center_labels() | {"": _("No key needed")}
    with row():
        center = st.selectbox(
            field_label("key_center"), list(centers), format_func=centers.__getitem__
        )
        st.button(_("Assign"), on_click=assign, args=(center,), type="primary", disabled=not chosen)
    return {"picking": True, "areas": True, "picked": chosen, "on_event": on_map}
