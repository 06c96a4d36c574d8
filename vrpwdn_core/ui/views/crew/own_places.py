"""Where a technician starts and ends, if not at the depot."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Literal

import numpy as np
import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import Technician, show_name
from vrpwdn_core.model.units import Point
from vrpwdn_core.planning.set_up.crew_changes import TechnicianChanges
from vrpwdn_core.tables.coordinates import parse_point
from vrpwdn_core.tables.headers.fields import field_label
from vrpwdn_core.ui.map import dots, show_map
from vrpwdn_core.ui.scene import Event
from vrpwdn_core.ui.widgets import controlled_widget, heading, hint, map_and_panel, tabs

Save = Callable[[TechnicianChanges], None]
Field = Literal["start_place", "end_place"]
FIELDS: tuple[Field, ...] = ("start_place", "end_place")
COLOURS = ("#009e73", "#d55e00")  # of the start and the end


def button(key: str, one: Technician) -> None:
    """The button in a technician's row that opens `show` for them."""
    has_own = one.start_place or one.end_place
    st.button(
        _("Own place") if has_own else _("Depot"),
        key=f"places_{key}",
        on_click=lambda: st.session_state.update(placing=one.id),
        icon=":material/home:",
        help=_("Where their route starts and ends"),
    )


def is_open_for(one: Technician) -> bool:
    return st.session_state.get("placing") == one.id


def show(one: Technician, save: Save) -> None:
    """Draw the map and the panel on which the two places are clicked or typed."""
    map_side, panel = map_and_panel()
    with panel:
        heading(_("Where {name} starts and ends").format(name=show_name(one.name)))
        hint(_("Choose what to set, then click the map. An empty box means the depot."))
        labels = {"both": _("Both")} | {field: field_label(field) for field in FIELDS}
        chosen = tabs("placing_what", labels)
        for field in FIELDS:
            point = getattr(one, field)
            text = "{}, {}".format(*point) if point else ""
            typed = partial(_save_typed, save, field)
            controlled_widget(
                st.text_input, field_label(field), field, text, typed, placeholder=_("Depot")
            )
        if one.end_place:
            hint(_("This route does not end at the depot. Its samples must still reach the lab."))
        st.button(
            _("Back to the crew"),
            on_click=st.session_state.pop,
            args=("placing", None),
            type="primary",
        )

    def place(event: Event) -> None:
        lat, lon = event["point"]
        fields = (field for field in FIELDS if chosen in ("both", field))
        _save_places(save, fields, (round(lat, 5), round(lon, 5)))

    points = (getattr(one, field) for field in FIELDS)
    marks = [
        dots(np.array([p]), c, size)
        for p, c, size in zip(points, COLOURS, (10, 6), strict=True)
        if p
    ]
    with map_side:
        show_map("own_places", pointing=True, on_event=place, marks=marks)


def _save_typed(save: Save, field: Field, text: str) -> None:
    _save_places(save, [field], parse_point(text) if text.strip() else None)


def _save_places(save: Save, fields: Iterable[Field], point: Point | None) -> None:
    changes: TechnicianChanges = {}
    for field in fields:
        changes[field] = point
    save(changes)
