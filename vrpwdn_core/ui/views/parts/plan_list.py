"""Saved plans in words: for a list to choose from, and as a table by day."""

import itertools
from collections.abc import Mapping
from functools import lru_cache
from html import escape

import streamlit as st

from vrpwdn_core.i18n import _, language
from vrpwdn_core.model.plan_summary import Summary
from vrpwdn_core.model.record import HandoutKind
from vrpwdn_core.model.units import show_clock, show_date, show_duration, show_number
from vrpwdn_core.planning.saved_plans import revisions
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import (
    data_attributes,
    join_parts,
    long_date,
    session_choice,
    table_cell,
)

LABELS_KEPT = 50_000


@lru_cache(LABELS_KEPT)
def _label(plan_id: str, summary: Summary, _language: str) -> str:
    """Cached for each language, since each run of the Today page lists years of plans."""
    text = _("{date} · plan {id} · {sites} sites, {technicians} technicians").format(
        date=show_date(summary.date),
        id=show_number(int(plan_id)),
        sites=show_number(summary.sites),
        technicians=show_number(summary.technicians),
    )
    if summary.revision > 1:
        text = join_parts(text, _("revision {number}").format(number=show_number(summary.revision)))
    return join_parts(text, _("issued")) if summary.issued else text


def choose_plan(key: str, summaries: dict[str, Summary], usual: str) -> str:
    """Draw the list of saved plans, with the id `usual` as its default. Returns the chosen id."""
    if chosen := st.session_state.get(key):  # another planner may have replaced it
        st.session_state[key] = workspace().current_revision(chosen)
    code = language()
    labels = {plan_id: _label(plan_id, summary, code) for plan_id, summary in summaries.items()}
    return session_choice(st.selectbox, _("Saved plan"), key, labels, usual, width=520)


def _saved_at(summary: Summary) -> str:
    time = show_clock(60 * summary.saved.hour + summary.saved.minute)
    return (
        time
        if summary.saved.date() == summary.date
        else f"{show_date(summary.saved.date())} {time}"
    )


def describe_saved(plan_id: str, summary: Summary, *, with_date: bool = False) -> str:
    return join_parts(
        show_date(summary.date) * with_date,
        _("plan {id}").format(id=show_number(int(plan_id))),
        _("saved {time}").format(time=_saved_at(summary)),
        summary.author,
        _("issued") * summary.issued,
    )


def _states(summary: Summary, handouts: set[HandoutKind], *, is_replaced: bool) -> str:
    edited = _("edited") if summary.edited_by == summary.author else _("edited by {name}")
    states = {
        edited.format(name=summary.edited_by): bool(summary.edited_by),
        _("printed"): HandoutKind.PRINTED in handouts,
        _("exported"): HandoutKind.EXPORTED in handouts,
        _("issued"): summary.issued or HandoutKind.ISSUED in handouts,
        _("withdrawn"): not summary.issued and HandoutKind.WITHDRAWN in handouts,
        _("replaced"): is_replaced,
        _("undone"): summary.undone,
    }
    return _(", ").join(state for state, is_so in states.items() if is_so)


def table_by_day(summaries: Mapping[str, Summary], chosen: str) -> None:
    """Draw the plans in the given order, under a heading for each date.

    A click on a row reaches the map's `on_event` as `{"row": id}`.
    """
    header = (_("Plan"), _("Saved"), _("Author"), _("Sites"), _("Total time"), _("State"))
    handouts, replaced = revisions.handouts_and_replaced(workspace(), list(summaries))
    lines = []
    for date, ids in itertools.groupby(summaries, lambda plan_id: summaries[plan_id].date):
        lines.append(f'<tr class="day"><th colspan="{len(header)}">{long_date(date)}</th>')
        for plan_id in ids:
            one = summaries[plan_id]
            revision = _("revision {number}").format(number=show_number(one.revision))
            cells = (
                join_parts(show_number(int(plan_id)), revision * (one.revision > 1)),
                _saved_at(one),
                one.author or "–",
                one.sites,
                show_duration(one.total_minutes),
                _states(one, handouts[plan_id], is_replaced=plan_id in replaced),
            )
            state = f'tabindex="0" aria-selected="{str(plan_id == chosen).lower()}"'
            data = data_attributes({"opens": plan_id})
            lines.append(f"<tr {state}{data}>{''.join(map(table_cell, cells))}")
    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    st.html(
        f'<table class="list plans"><thead><tr>{head}</tr></thead>'
        f"<tbody>{''.join(lines)}</tbody></table>"
    )
