"""Choosing the day's sites."""

from collections.abc import Callable, Iterable
from functools import partial

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.imports.sites.id_list import read_ids
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.model.units import show_date, show_duration, show_number
from vrpwdn_core.planning import site_search
from vrpwdn_core.planning.day.due import DuePick, pick_due
from vrpwdn_core.planning.results.repeats import repeats_in
from vrpwdn_core.planning.undo import Topic
from vrpwdn_core.planning.workspace import DISTRICTS
from vrpwdn_core.ui import jobs, session, undo
from vrpwdn_core.ui.map import focus_on
from vrpwdn_core.ui.notices import guard_callback, notice, tell
from vrpwdn_core.ui.scene import Event, Scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.parts.site_search import TICKED, UNTICKED, matches, search_box
from vrpwdn_core.ui.widgets import (
    controlled_widget,
    hint,
    join_parts,
    row,
    session_choice,
    session_value,
    site_label,
    table,
)

PICK_DUE_SECONDS = 1.5


def selected() -> list[Site]:
    """The picked sites that can still be sampled, in the order of picking."""
    pickable = workspace().register().pickable
    return [pickable[site_id] for site_id in session.draft().selection if site_id in pickable]


def _select(site_ids: Iterable[str], *, closes_plan: bool = False) -> None:
    changes: session.DraftChanges = {"selection": tuple(dict.fromkeys(site_ids))}
    if closes_plan:
        changes["plan_id"] = ""
    undo.change_draft(Topic.PICKS, **changes)


def _add(site_ids: Iterable[str]) -> None:
    pickable = workspace().register().pickable
    _select([*session.draft().selection, *(i for i in site_ids if i in pickable)])


def _drop(site_ids: Iterable[str]) -> None:
    dropped = set(site_ids)
    _select(site_id for site_id in session.draft().selection if site_id not in dropped)


def _own_picks() -> list[str]:
    """The picked ids, without those that are only left over from another date's issued plan."""
    plan = _other_days_plan()
    left_over = set(plan.site_ids if plan else ())
    return [site.id for site in selected() if site.id not in left_over]


def _other_days_plan() -> Plan | None:
    plan = session.shown_plan()
    return plan if plan and plan.issued and plan.date != session.draft().date else None


def _fill_day(site_ids: Iterable[str]) -> None:
    if plan := _other_days_plan():
        text = _("The sites of the issued plan of {date} are no longer picked.")
        tell(text.format(date=show_date(plan.date)), "info")
        _select([*_own_picks(), *site_ids], closes_plan=True)
    else:
        _add(site_ids)


def _sample_day() -> None:
    if drawn := site_search.sample_day(workspace(), picked=set(_own_picks())):
        _fill_day(drawn)
    else:
        tell(_("The day is full. Press Clear to draw another."), "info")


def _on_map(event: Event) -> None:
    if "drop" in event:
        _drop(event["drop"])
    elif "pick" in event:
        _add(event["pick"])


@guard_callback
def _pick_due() -> None:
    draft, crew, picked = session.draft(), session.working_crew(), set(_own_picks())

    def finish(pick: DuePick) -> None:
        if pick.due + pick.early:
            _fill_day(pick.due + pick.early)
            text = _("Added to your picks. Due: {due}. Due soon: {early}.")
            tell(text.format(due=show_number(len(pick.due)), early=show_number(len(pick.early))))
        elif picked or pick.waiting:
            tell(_("Nothing was added."), "info")
        else:
            tell(_("Nothing is due. Give sites a sampling frequency on the Data page."), "info")
        if pick.repeats:
            tell(
                _("Repeat samples among them: {count}.").format(
                    count=show_number(len(pick.repeats))
                )
            )
        if pick.waiting:
            text = _("Due, but beyond what the crew can do that day: {count}.")
            tell(text.format(count=show_number(pick.waiting)), "warning")

    jobs.start(
        _("Filling the day with what is due."),
        PICK_DUE_SECONDS,
        lambda budget: pick_due(workspace(), draft.date, crew, draft.rules, budget, beside=picked),
        finish,
    )


@guard_callback
def _paste() -> None:
    found, unknown, notes = read_ids(st.session_state.pasted, workspace().register().pickable)
    _add(found)
    tell(_("Sites picked: {count}.").format(count=show_number(len(found))))
    for note in notes:
        tell(note, "info")
    if unknown:
        tell(_("These are not sites to sample in the register:"), "warning", unknown)
    st.session_state.pasted = "\n".join(unknown)


def panel(draw_offers: Callable[[], None]) -> Scene:
    """Draws the panel, and gives the map's scene. The offers go where they move no control."""
    sites, draft = selected(), session.draft()
    with row():
        st.button(_("Pick what is due"), on_click=_pick_due, icon=":material/event_available:")
        st.button(_("Sample day"), on_click=_sample_day, icon=":material/casino:")
        with (
            st.popover(_("Paste ids"), icon=":material/content_paste:"),
            st.form("paste", border=False),
        ):
            st.text_area(_("Site ids, one a line"), key="pasted")
            st.form_submit_button(_("Pick these"), on_click=_paste)
    district = _finders()
    by_due, save = session_value("colour_by_due", False)
    controlled_widget(st.toggle, _("Colour the map by due date"), "colour_by_due", by_due, save)
    centers = sorted({c for site in sites for c in (site.key_center, site.return_center) if c})
    _selection(sites, centers, draw_offers)
    return {
        "picked": [*(site.id for site in sites), *centers],
        "picking": True,
        "areas": True,
        "district": district,
        "dueOn": draft.date.toordinal() if by_due else None,
        "on_event": _on_map,
    }


def _finders() -> str:
    """Draw the search and the choice of a district. Returns the district, or "" for all."""
    names = {one.name: one.name for one in workspace().get(DISTRICTS)}
    district = ""
    with row():
        query = search_box("query")
        if names:
            labels = {"": _("All districts")} | names
            district = session_choice(
                st.selectbox,
                _("District"),
                "district",
                labels,
                label_visibility="collapsed",
                width=170,
            )
    if query or district:
        pickable = workspace().register().pickable
        where = site_search.site_districts(workspace())
        matching = site_search.search(workspace(), query)
        found = [s for s in matching if s.id in pickable and district in ("", where[s.id])]
        _matches(found, listed=bool(query))
        if not found and any(site.kind is Kind.KEY_CENTER for site in matching):
            hint(_("Key centers are not picked. They come along with their wells."))
    return district


def _toggle(site: Site) -> None:
    (_drop if site.id in session.draft().selection else _add)([site.id])
    focus_on([site.point])


def _matches(found: list[Site], *, listed: bool) -> None:
    picked = set(session.draft().selection)
    if listed:
        matches("match", found, _toggle, lambda site: TICKED if site.id in picked else UNTICKED)
    if len(found) > 1:
        label = _("Pick all {count}").format(count=show_number(len(found)))
        st.button(label, on_click=_add, args=([site.id for site in found],))


def _selection(sites: list[Site], centers: list[str], draw_offers: Callable[[], None]) -> None:
    with row():
        if sites:
            clear = partial(_select, (), closes_plan=True)
            st.button(_("Clear"), on_click=clear, icon=":material/close:")
            labels = {site.id: site_label(site) for site in sites}
            prompt = _("Drop a site")
            controlled_widget(
                st.selectbox,
                prompt,
                "drop",
                None,
                lambda i: _drop([i]),
                options=list(labels),
                format_func=labels.get,
                placeholder=prompt,
                label_visibility="collapsed",
            )
    with st.container(key="offers"):
        draw_offers()
    if not sites:
        notice(
            "info", _("Click sites on the map or draw an area around them, then press Optimize.")
        )
    else:
        work = show_duration(sum(site.service_minutes for site in sites))
        summary = _("Work at the sites: {time}.").format(time=work)
        if centers:
            summary += " " + _("Key centers that come along: {ids}.").format(
                ids=_(", ").join(centers)
            )
        hint(summary)
        _table(sites)
    if workspace().register().synthetic and session.draft().hides_first_steps:
        hint(_("The sample sites are synthetic. Bring your own on the Data page."))


def _table(sites: list[Site]) -> None:
    """Draw the picked sites: repeat samples first, and then the last to be picked."""
    found = repeats_in(workspace(), session.draft().date, (site.id for site in sites))
    notes = {one.site: f"\n{join_parts(_('Repeat sample'), *one.cause_texts)}" for one in found}
    listed = sorted(sites, key=lambda site: site.id in notes)[::-1]
    table(
        (_("Id"), _("Kind"), _("Place"), _("Key center")),
        (
            (s.id, s.kind.label + notes.get(s.id, ""), s.name or s.address, s.key_center)
            for s in listed
        ),
        [site.id in notes for site in listed],
    )
