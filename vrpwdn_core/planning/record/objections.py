"""What may speak against recording something, and who may overrule it.

The pages ask about a question and refuse the rest. A phone has asked its questions before it sends.
A command has nobody to ask, so it warns of each objection and goes on.
"""

from collections.abc import Collection, Iterable
from enum import Enum, auto
from typing import NamedTuple

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.parameter import Parameter, Value


class Doubt(Enum):
    """The kinds of objection."""

    DAY_TO_COME = auto()
    TIME_TO_COME = auto()
    NO_REASON = auto()
    BEFORE_SHIFT = auto()
    AHEAD_OF_PLAN = auto()
    KEY_IN_DOUBT = auto()
    WITHDRAWS_READINGS = auto()
    UNLIKELY_VALUE = auto()
    DOES_NOT_COUNT = auto()


ALL_DOUBTS = frozenset(Doubt)
# What can be true although it looks wrong, so that a person may confirm it.
QUESTIONS = ALL_DOUBTS - {Doubt.DAY_TO_COME, Doubt.TIME_TO_COME, Doubt.NO_REASON}


class Objection(NamedTuple):
    """One doubt, and the sentence that explains it."""

    doubt: Doubt
    text: str


class ObjectionError(InputError):
    """Nothing was recorded, because of `doubts`. If it `is_question`, confirming them will do."""

    def __init__(self, objections: Iterable[Objection]) -> None:
        refusals = [one for one in objections if one.doubt not in QUESTIONS]
        named = dict.fromkeys(refusals or objections)
        self.doubts, self.is_question = {one.doubt for one in named}, not refusals
        headline = _("Nothing was recorded.") if refusals else _("Is this right?")
        super().__init__(headline, (one.text for one in named))


def overrule(objections: Iterable[Objection], accepted: Collection[Doubt]) -> list[str]:
    """The objections' sentences, as warnings. Raises ObjectionError unless all are `accepted`."""
    objections = list(dict.fromkeys(objections))
    if standing := [one for one in objections if one.doubt not in accepted]:
        raise ObjectionError(standing)
    return [one.text for one in objections]


def doubts_about_value(site_id: str, parameter: Parameter, value: Value | None) -> list[Objection]:
    """An objection if the value is possible but unlikely, or else none."""
    if not value or parameter.plausible_range.allows(value.number):
        return []
    text = _("{site}, {parameter}: {value} is unlikely.").format(
        site=site_id, parameter=parameter.label, value=parameter.show(value)
    )
    return [Objection(Doubt.UNLIKELY_VALUE, text)]


def usual_reasons() -> list[str]:
    """The reasons for a failed stop that the pages and the phone offer with one press."""
    return [_("Nobody there"), _("No access"), _("No water"), _("No key, or the wrong one")]
