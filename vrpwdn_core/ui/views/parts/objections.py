"""Putting a use case's objection to the planner, at the place where they acted."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.planning.record.day_record import LONGEST_NOTE
from vrpwdn_core.planning.record.objections import Doubt, ObjectionError, usual_reasons
from vrpwdn_core.ui.notices import notice, then_redraw
from vrpwdn_core.ui.widgets import row

# Records something, given the doubts that the planner has accepted and a reason, if one was asked.
Attempt = Callable[[Collection[Doubt], str | None], object]


class _Question(NamedTuple):
    place: str
    error: ObjectionError
    attempt: Attempt
    accepted: frozenset[Doubt]
    reason: str | None


def attempt_at(
    place: str,
    attempt: Attempt,
    accepted: frozenset[Doubt] = frozenset(),
    reason: str | None = None,
) -> bool:
    """Make the attempt, and return True if it went through and no question was open before.

    An objection that is a question, or that wants a reason, is kept for `ask_at` to draw at this
    `place`. Any other objection is raised.
    """
    was_asking = st.session_state.pop("open_question", None)
    try:
        attempt(accepted, reason)
    except ObjectionError as error:
        if not error.is_question and error.doubts != {Doubt.NO_REASON}:
            raise
        st.session_state.open_question = _Question(place, error, attempt, accepted, reason)
        return False
    return not was_asking


def ask_at(place: str) -> None:
    """Draw the open question, if it belongs to this place."""
    question: _Question | None = st.session_state.get("open_question")
    if question is None or question.place != place:
        return

    @then_redraw
    def answer(reason: str | None) -> None:
        accepted = question.accepted | (question.error.doubts - {Doubt.NO_REASON})
        attempt_at(place, question.attempt, accepted, reason)

    with st.container(border=True, key="question"):
        if question.error.is_question:
            notice("warning", question.error.headline, question.error.problems)
        else:
            _ask_why(answer)
        with row():
            if question.error.is_question:
                st.button(
                    _("Yes, it is right"), on_click=answer, args=(question.reason,), type="primary"
                )
            st.button(_("Cancel"), on_click=then_redraw(_forget), key="cancel_question")


def _ask_why(answer: Callable[[str], None]) -> None:
    notice("warning", _("Why did it fail?"))
    with row():
        for reason in usual_reasons():
            st.button(reason, on_click=answer, args=(reason,))
    with st.form("other_reason", border=False), row():
        st.text_input(_("Another reason"), key="typed_reason", max_chars=LONGEST_NOTE)
        st.form_submit_button(_("Save"), on_click=lambda: answer(st.session_state.typed_reason))


def _forget() -> None:
    st.session_state.pop("open_question", None)
