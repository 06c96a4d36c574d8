"""What the workspace keeps about technicians' phones."""

import datetime as dt
from dataclasses import dataclass
from enum import StrEnum

from vrpwdn_core.i18n import _


@dataclass(frozen=True, slots=True, kw_only=True)
class Link:
    """The secret address that opens one technician's route of one day, in all its revisions."""

    token: str  # the random part of the address
    day: str  # the id of the day's first plan
    technician: str  # the id
    revoked: bool = False  # it no longer opens the route


class Clash(StrEnum):
    """How an entry disagrees with the plan or the record, so that the planner should look."""

    OFF_PLAN = "off_plan"
    DONE_BY_OTHER = "done_by_other"
    KEY_FAILED = "key_failed"
    OVERTAKEN = "overtaken"

    @property
    def text(self) -> str:
        """What happened and how it was recorded, for the planner."""
        return {
            Clash.OFF_PLAN: _(
                "A re-plan had changed this key stop. It is recorded with the keys that the "
                "phone showed."
            ),
            Clash.DONE_BY_OTHER: _(
                "Somebody else had taken this sample. The entry is kept as a note, with its "
                "readings."
            ),
            Clash.KEY_FAILED: _(
                "A well cannot be done if collecting its key failed. The entry is kept as a note, "
                "with its readings."
            ),
            Clash.OVERTAKEN: _(
                "Something later was recorded for this stop already, and that still counts. The "
                "entry is kept in the history."
            ),
        }[self]


@dataclass(frozen=True, slots=True, kw_only=True)
class Receipt:
    """Proof that a phone's entry has arrived, so that sending it again adds nothing."""

    entry: str  # the id that the phone gave it
    day: str  # the id of the day's first plan
    technician: str  # the id
    site: str  # the id
    received: dt.datetime
    clash: Clash | None = None
