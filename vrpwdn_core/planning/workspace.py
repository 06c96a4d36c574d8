"""A utility's stored data, decoded once and shared by every session of the process."""

import datetime as dt
import threading
import zoneinfo
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.sites.sample import generate_sample, load_sample
from vrpwdn_core.model.crew import Technician, numbered_crew
from vrpwdn_core.model.geo import District, StreetsInfo
from vrpwdn_core.model.keys import Loan, key_moves
from vrpwdn_core.model.lesson import Lesson
from vrpwdn_core.model.parameter import DEFAULT_PARAMETERS, Parameter
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.plan_summary import Summary
from vrpwdn_core.model.register import check_register
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.traffic import ASSUMED_CURVES, DayCurves
from vrpwdn_core.model.units import Floats
from vrpwdn_core.paths import shipped_path, workspace_folder
from vrpwdn_core.planning.register import Register
from vrpwdn_core.planning.settings import PhoneSettings, Preferences, WorkingDays
from vrpwdn_core.planning.time_model import TimeModel
from vrpwdn_core.store import keys, lessons, lineage, plans, record, register, streets
from vrpwdn_core.store.database import Connection, expect_unchanged, get_document, put_document
from vrpwdn_core.store.upgrade import open_database
from vrpwdn_core.streets.conditions import Conditions
from vrpwdn_core.streets.network import Streets

if TYPE_CHECKING:
    from vrpwdn_core.streets.router import Router

Value = TypeVar("Value")
CACHED_PER_TOPIC = 2  # of each costly thing: the current one, and one for an older plan


@dataclass(frozen=True)
class Document(Generic[Value]):
    """A small stored value. `key` and the fields of `kind` are part of the stored format."""

    key: str
    kind: Any
    default: Value

    def read(self, connection: Connection) -> Value:
        """The stored value, or the default, within the caller's transaction."""
        return get_document(connection, self.key, self.kind, self.default)


CREW: Document[tuple[Technician, ...]] = Document("crew", tuple[Technician, ...], ())
DISTRICTS: Document[tuple[District, ...]] = Document("districts", tuple[District, ...], ())
CONDITIONS = Document("conditions", Conditions, Conditions())
CURVES = Document("curves", DayCurves, DayCurves())  # flat, in a workspace from before curves
WORKING_DAYS = Document("working_days", WorkingDays, WorkingDays())
PREFERENCES = Document("preferences", Preferences, Preferences())
PARAMETERS: Document[tuple[Parameter, ...]] = Document(
    "parameters", tuple[Parameter, ...], DEFAULT_PARAMETERS
)
PHONES = Document("phones", PhoneSettings, PhoneSettings())
TIME_ZONE = Document("time_zone", str, "")  # an IANA name; empty for this computer's


def points_of(sites: Iterable[Site]) -> Floats:
    """The sites' positions as an array of shape (n, 2): latitude and longitude, in degrees."""
    return np.array([site.point for site in sites], float).reshape(-1, 2)


class Workspace:
    """One folder's stored data: sites, streets, settings, plans and the record. Thread-safe.

    A new folder is filled with the synthetic sample. Opening, and every method that reads or
    writes, raises StorageError if the database cannot be used.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or workspace_folder()
        self.database = open_database(self.folder)
        self._cache: dict[str, dict[Hashable, Any]] = {}
        self._locks: dict[str, threading.Lock] = {}
        with self.database.reading() as connection:
            is_new = streets.current(connection) is None
        if is_new:
            self._fill_with_sample()

    def _fill_with_sample(self) -> None:
        from vrpwdn_core.streets.demo import demo_streets

        demo, sample = demo_streets(), load_sample(shipped_path("data"), today=dt.date.today())
        with self.database.writing() as connection:
            if streets.current(connection) is None:
                streets.make_current(connection, demo.info, demo.to_bytes())
                register.seed(connection, sample)
                put_document(connection, CURVES.key, ASSUMED_CURVES)

    def cached(
        self, topic: str, key: Hashable, make: Callable[[], Value], most: int = CACHED_PER_TOPIC
    ) -> Value:
        """Return the value cached under `topic` and `key`, calling `make` if there is none.

        It is made once, however many threads ask. Each topic keeps its `most` last used values.
        """
        with self._locks.setdefault(topic, threading.Lock()):
            values = self._cache.setdefault(topic, {})
            values[key] = values.pop(key) if key in values else make()
            if len(values) > most:
                del values[next(iter(values))]
            return values[key]

    def get(self, document: Document[Value]) -> Value:
        """The document's stored value, or its default."""
        with self.database.reading() as connection:
            return document.read(connection)

    def put(self, document: Document[Value], value: Value, *, seen: Value) -> None:
        """Store the document. Raises ConflictError if it has changed since it was `seen`."""
        with self.database.writing() as connection:
            expect_unchanged(document.read(connection), seen)
            put_document(connection, document.key, value)

    def now(self) -> dt.datetime:
        """The present moment in the workspace's time zone, to the second."""
        name = self.get(TIME_ZONE)
        now = dt.datetime.now(dt.UTC).replace(microsecond=0)
        return now.astimezone(zoneinfo.ZoneInfo(name) if name else None)

    def local_clock(self) -> Callable[[dt.datetime], dt.datetime]:
        """A function that turns a moment into what the city's clocks showed, without a zone.

        While no time zone is set, a file's own offset is a better guess than this computer's.
        """
        zone = zoneinfo.ZoneInfo(name) if (name := self.get(TIME_ZONE)) else None

        def by_the_clock(moment: dt.datetime) -> dt.datetime:
            is_local = not moment.tzinfo or (zone is None and moment.utcoffset())
            return (moment if is_local else moment.astimezone(zone)).replace(tzinfo=None)

        return by_the_clock

    def today(self) -> dt.date:
        """The present date in the workspace's time zone."""
        return self.now().date()

    def crew(self) -> tuple[Technician, ...]:
        """The stored technicians, or the default numbered ones if none is stored."""
        return self.get(CREW) or numbered_crew()

    def parameters(self) -> dict[str, Parameter]:
        """The water-quality parameters that can be measured, by id."""
        return {parameter.id: parameter for parameter in self.get(PARAMETERS)}

    def sheet_parameters(self) -> list[Parameter]:
        """The parameters that have a blank on the sheet, on the phone and in the grid."""
        return [parameter for parameter in self.get(PARAMETERS) if parameter.on_sheet]

    def register(self) -> Register:
        """All sites as they are now. The snapshot is cached until a site or a visit changes.

        A visit that is dated after today, as only a command can record one, counts from its day on.
        """
        tomorrow = self.today() + dt.timedelta(1)

        def read_stated() -> tuple[str, dict[str, Site], list[Site]]:
            with self.database.reading() as connection:
                sites, sample = register.read_all(connection), register.read_sample(connection)
                return register.stamp(connection), sites, sample

        def read() -> Register:
            sites_stamp, stated, sample = self.cached("stated", stamps[0], read_stated)
            with self.database.reading() as connection:
                stamp = f"{sites_stamp}{record.visits_stamp(connection)}{tomorrow}"
                visited = record.last_visits(connection, tomorrow)
            return Register(stamp, sample, stated, sites_stamp, visited)

        with self.database.reading() as connection:
            stamps = register.stamp(connection), record.visits_stamp(connection), tomorrow
        return self.cached("register", stamps, read)

    def change_sites(
        self, before: Iterable[Site], after: Iterable[Site], *, may_lose_depot: bool = False
    ) -> None:
        """Replace the sites `before`, as the caller saw them, by `after`: all of them or none.

        Raises ConflictError if one has changed since, and InputError if the register would break a
        rule, such as a well whose key center is gone.
        """
        change = register.Change(tuple(before), tuple(after))
        if change.before == change.after:
            return
        today = self.today()
        needs_depot = not may_lose_depot and any(site.is_depot for site in change.before)
        with self.database.writing() as connection:
            register.apply(connection, change)
            register.save_past_frequencies(connection, change.before, change.after, today)
            if problems := check_register(register.read_all(connection), needs_depot=needs_depot):
                raise InputError(_("Nothing was changed."), problems)

    def last_site_change(self) -> tuple[int, tuple[int, int, int]] | None:
        """The id of the register's last change, and the sites it added, changed and removed."""

        def counts(change_id: int) -> tuple[int, int, int]:
            with self.database.reading() as connection:
                return register.read_change(connection, change_id).counts()

        with self.database.reading() as connection:
            newest, stamp = register.last_change_id(connection), register.stamp(connection)
        return (newest, self.cached("change", stamp, lambda: counts(newest))) if newest else None

    def undo_site_change(self, change_id: int) -> None:
        """Take back the register's last change. Raises ConflictError if this is not the last."""
        today = self.today()
        with self.database.writing() as connection:
            change = register.read_change(connection, change_id)
            register.undo(connection, change_id)
            register.save_past_frequencies(connection, change.after, change.before, today)

    def streets_info(self) -> StreetsInfo:
        """The id, name and source of the current streets, without loading them."""
        with self.database.reading() as connection:
            info = streets.current(connection)
        assert info is not None
        return info

    def streets(self, info: StreetsInfo | None = None) -> Streets:
        """The street network that `info` names, such as a plan's; by default the current one."""
        streets_id = (info or self.streets_info()).id

        def read() -> Streets:
            with self.database.reading() as connection:
                return Streets.from_bytes(streets.read(connection, streets_id))

        return self.cached("streets", streets_id, read)

    def lesson(self) -> Lesson:
        """The driving and service times that have been learned from the crew so far."""

        def read() -> Lesson:
            with self.database.reading() as connection:
                return lessons.current(connection)

        with self.database.reading() as connection:
            lesson_id = lessons.current_id(connection)
        return self.cached("lesson", lesson_id, read)

    def time_model(self) -> TimeModel:
        """The stored traffic curves, working days and learned times, together."""
        return TimeModel(self.get(CURVES), self.get(WORKING_DAYS), self.lesson())

    def router(
        self, info: StreetsInfo | None = None, conditions: Conditions | None = None
    ) -> "Router":
        """The cached router for these streets and conditions; by default for the current ones."""
        from vrpwdn_core.streets.learning.slowness import arc_factors
        from vrpwdn_core.streets.router import Router

        network = self.streets(info)
        terms = conditions or self.get(CONDITIONS)
        lesson = self.lesson()

        def build() -> Router:
            return Router(network, terms, arc_factors(network, lesson.slowness))

        return self.cached("router", (network.info.id, terms, lesson.id), build)

    def use_streets(self, network: Streets) -> bool:
        """Make these the current streets. An untouched synthetic sample is moved onto them.

        Returns whether it was.
        """
        seen = self.register()
        seated = []
        if seen.is_untouched_sample:
            seated = [
                replace(site, last_sampled=seen.stated[site.id].last_sampled)
                for site in generate_sample(network.lines, today=self.today())
            ]
        arrays = network.to_bytes()
        with self.database.writing() as connection:
            streets.make_current(connection, network.info, arrays)
            if seated:
                expect_unchanged(register.stamp(connection), seen.sites_stamp)
                register.seed(connection, seated)
        return bool(seated)

    def plan(self, plan_id: str, *, newest: bool = False) -> Plan:
        """Read a saved plan, with the record's statuses. With `newest`, its day's last revision.

        Raises InputError if there is no such plan.
        """
        with self.database.reading() as connection:
            return plans.read(
                connection, lineage.newest(connection, plan_id) if newest else plan_id
            )

    def current_plan(self, plan_id: str) -> Plan:
        """Read the revision of this plan's day that is issued, or its newest if none is.

        Raises InputError if there is no such plan.
        """
        with self.database.reading() as connection:
            return plans.read_current(connection, plan_id)

    def current_revision(self, plan_id: str) -> str:
        """The id of the `current_plan`, which may be `plan_id` itself."""
        with self.database.reading() as connection:
            return lineage.current(connection, plan_id)

    def replacement_of(self, plan_id: str) -> str | None:
        """The id of the revision that has replaced this one. An issued one holds until the next."""
        with self.database.reading() as connection:
            return lineage.replacement(connection, plan_id)

    def plan_summaries(self, *, current_only: bool = False) -> dict[str, Summary]:
        """A summary of each saved plan by id, newest first; or only of each `current_plan`."""
        with self.database.reading() as connection:
            summaries = plans.summaries(connection)
            if not current_only:
                return summaries
            hidden = lineage.replaced_ids(connection) | lineage.waiting_ids(connection)
        return {key: summary for key, summary in summaries.items() if key not in hidden}

    def plans_of_day(self, date: dt.date) -> dict[str, Summary]:
        """By id, a summary of the current revision of each plan for that date, newest first."""
        with self.database.reading() as connection:
            return plans.summaries_of_day(connection, date)

    def add_plan(self, plan: Plan, author: str = "") -> Plan:
        """Save the first revision of a day. Returns it with its id and those of its stops."""
        now = self.now()
        with self.database.writing() as connection:
            return plans.add(connection, replace(plan, author=author), now)

    def keys_out(self, ticked: Plan | None = None) -> dict[str, Loan]:
        """By well, the keys that are out, under their holders' present names.

        With `ticked`, as they would be if that plan's statuses were all in the record.
        """
        names = {technician.id: technician.name for technician in self.get(CREW)}
        with self.database.reading() as connection:
            if ticked:
                moves = key_moves(ticked, record.of_day(connection, ticked.day_id))
                loans = keys.open_loans_after(connection, ticked.day_id, moves)
            else:
                loans = keys.open_loans(connection)
        return {w: replace(k, name=names.get(k.technician, k.name)) for w, k in loans.items()}
