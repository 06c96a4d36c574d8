"""Reading the results back, each held against the limits as they are now."""

import datetime as dt
from collections.abc import Iterable
from typing import NamedTuple

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.parameter import Parameter
from vrpwdn_core.model.reading import Channel, Reading
from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.units import with_direction_mark
from vrpwdn_core.planning.record.finding import find_site_id
from vrpwdn_core.planning.record.history import History, site_history
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store import readings


class Result(NamedTuple):
    """A reading with its verdict: whether it is within today's limits for its kind of site."""

    reading: Reading
    parameter: Parameter
    kind: Kind | None  # None: the site is not in the register
    is_within: bool | None  # None: there is no limit, or the value does not tell

    @property
    def is_breach(self) -> bool:
        """Whether the value is surely outside its limits."""
        return self.is_within is False

    @property
    def value_text(self) -> str:
        """The value with its unit, or a remark if this reading withdraws an earlier one."""
        value = self.reading.value
        return self.parameter.show(value) if value else _("Reading withdrawn")

    @property
    def text(self) -> str:
        """The parameter and the value, such as "Free chlorine: 0.1 mg/L"."""
        return f"{with_direction_mark(self.parameter.label)}: {self.value_text}"

    def history_text(self, is_corrected: bool) -> str:
        """`text`, with a remark if a later reading has corrected this one."""
        replaced = _("{entry} (replaced by a later entry)")
        return replaced.format(entry=self.text) if is_corrected else self.text

    @property
    def limit_text(self) -> str:
        """The limits that apply at this site, in words."""
        return self.parameter.limit_text(self.kind)

    @property
    def channel_text(self) -> str:
        """How the reading came in, in words."""
        return {
            Channel.PHONE: _("From the phone"),
            Channel.TYPED: _("Typed in"),
            Channel.IMPORT: _("Imported"),
        }[self.reading.channel]


class Judge:
    """Call it with a reading to get its `Result`.

    It reads the limits and the register once, when it is made, so it can be called inside a
    transaction.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.parameters, self.register = workspace.parameters(), workspace.register()

    def __call__(self, reading: Reading) -> Result:
        # One planner may remove a parameter just as another imports its first readings.
        parameter = self.parameters.get(reading.parameter) or Parameter(id=reading.parameter)
        kind = self.register.kind_of(reading.site)
        is_within = parameter.is_within(reading.value, kind) if reading.value else None
        return Result(reading, parameter, kind, is_within)


def _judge_all(workspace: Workspace, found: Iterable[Reading]) -> list[Result]:
    return list(map(Judge(workspace), found))


def results_stamp(workspace: Workspace) -> tuple[str, str, str]:
    """A cache key that changes with the readings, decisions on repeats, sites and limits."""
    with workspace.database.reading() as connection:
        stamp = readings.stamp(connection)
    return stamp, workspace.register().sites_stamp, repr(workspace.parameters())


def results_between(workspace: Workspace, first: dt.date, last: dt.date) -> list[Result]:
    """The current readings from `first` to `last`, both included, in the order taken."""
    return _judge_all(workspace, readings.between(workspace.database, first, last))


def result_dates(workspace: Workspace) -> tuple[dt.date, dt.date] | None:
    """The first and the last day that have a reading, or None if there is no reading."""
    with workspace.database.reading() as connection:
        return readings.date_range(connection)


def latest_results(workspace: Workspace, parameter: str) -> list[Result]:
    """The last reading of this parameter at each site in use that has one.

    The list is cached and shared, so do not change it.
    """

    def read() -> list[Result]:
        site_ids = workspace.register().pickable
        with workspace.database.reading() as connection:
            found = [readings.latest(connection, site_id, parameter) for site_id in site_ids]
        return _judge_all(workspace, filter(None, found))

    return workspace.cached("latest_results", (results_stamp(workspace), parameter), read)


def site_results(workspace: Workspace, site_id: str) -> list[tuple[Result, bool]]:
    """All the site's readings, the latest first, and whether a later one has corrected each."""
    with workspace.database.reading() as connection:
        found = readings.history_of_site(connection, site_id)
    corrected = {reading.corrects for reading in found}
    found.sort(key=readings.sampling_order, reverse=True)
    return [(one, one.reading.id in corrected) for one in _judge_all(workspace, found)]


def look_up_site(workspace: Workspace, typed: str) -> tuple[History, list[tuple[Result, bool]]]:
    """The `site_history` and the `site_results` of the site whose id somebody has typed.

    Raises InputError if the site has neither and is not in the register.
    """
    site_id = find_site_id(workspace, typed)
    entries, results = site_history(workspace, site_id), site_results(workspace, site_id)
    if not entries and not results and site_id not in workspace.register().sites:
        raise InputError(_("{id} is not in the register.").format(id=site_id))
    return entries, results
