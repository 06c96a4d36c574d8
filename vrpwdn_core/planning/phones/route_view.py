"""One technician's day as their phone shows it, in every language, to be kept for use offline."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypedDict

from vrpwdn_core.export.navigation import Navigation, navigation_link
from vrpwdn_core.export.text import cautions, join_with_commas
from vrpwdn_core.i18n import LANGUAGES, _, use_language
from vrpwdn_core.imports.results.values import result_text
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.explain import (
    coming_for_keys_texts,
    deadline_text,
    flag_text,
    hours_text,
    takeover_text,
)
from vrpwdn_core.model.parameter import Limit, Parameter, parameter_label
from vrpwdn_core.model.phone import Link
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.record import Handout, HandoutKind
from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.units import show_clock, show_date, show_number, weekday_name
from vrpwdn_core.planning.phones.links import expiry_time
from vrpwdn_core.planning.results.repeats import repeats_in
from vrpwdn_core.planning.routing.carried_keys import keys_held_in
from vrpwdn_core.planning.saved_plans.changes import describe_route_changes
from vrpwdn_core.planning.saved_plans.issuing import is_withdrawn
from vrpwdn_core.planning.workspace import PREFERENCES, Workspace
from vrpwdn_core.store import plans, readings


class FieldJson(TypedDict):
    """The box for one reading, with its limits, so that a phone can judge a value offline."""

    id: str
    label: str
    isBacteria: bool
    limit: Limit
    limitText: str
    possible: Limit  # a value outside is refused
    plausible: Limit  # a value outside must be confirmed


class StopJson(TypedDict):
    """One stop. Numbers and times are already text in the page's language."""

    id: str
    plan: str
    number: str
    action: Action
    task: str
    time: str
    site: str
    kind: Kind
    title: str
    details: list[str]
    alerts: list[str]
    navigate: str
    wells: tuple[str, ...]
    status: Status
    assumed: bool
    notDone: bool  # somebody has said so
    byOther: bool
    note: str
    readings: Mapping[str, str]  # by parameter


class RouteJson(TypedDict):
    """The route in one language."""

    name: str
    date: str
    otherDay: str  # a warning, if this is not the route that is driven now
    notices: list[str]
    changes: list[str]
    alerts: list[str]  # they stay in view, unlike the changes
    stops: list[StopJson]
    fields: dict[Kind, list[FieldJson]]


class DayJson(TypedDict):
    """All that a phone stores of its day."""

    owner: str  # the day and the technician, which stay the same when a link is replaced
    plan: str
    issued: bool
    withdrawn: bool  # the plan will not be driven, so the route has no stops
    now: float  # by the server's clock, in seconds since 1970
    secondsLeft: float  # until the link expires
    held: list[str]  # the wells whose keys the technician has
    languages: dict[str, RouteJson]


def route_view(workspace: Workspace, link: Link, since: str) -> DayJson:
    """The link's route as JSON, in every language. It holds nothing of any other route.

    `since` is the id of the revision whose changes the technician last acknowledged, or empty. The
    first call for a revision logs that it was handed out to this phone.
    """
    plan, now = _read_and_log_handout(workspace, link), workspace.now()
    route = plan.route_of(link.technician)
    with workspace.database.reading() as connection:
        if (withdrawn := is_withdrawn(connection, plan)) and route:
            route = replace(route, stops=())
        samples = route.samples if route else ()
        revisions = plans.revisions_with_record(connection, plan) if since and not withdrawn else ()
        earlier = next((one for one in revisions if one.id == since), plan)
        entered = {
            stop.id: {
                reading.parameter: result_text(reading.value)
                for reading in readings.of_stop(connection, stop.id)
                if reading.value and reading.technician == link.technician
            }
            for stop in samples
        }
    # Each reading would make them be worked out anew, so a crew's phones share them for a minute.
    repeats = workspace.cached(
        "repeats_on_phones",
        (plan.id, now.replace(second=0)),
        lambda: repeats_in(workspace, plan.date, plan.site_ids),
    )
    view = _RouteWriter(
        plan=plan,
        earlier=earlier,
        is_today=plan.date <= now.date() and not plan.is_over(now),
        is_withdrawn=withdrawn,
        entered=entered,
        repeats={
            stop.id: repeat.parameters
            for repeat in repeats
            for stop in samples
            if stop.site == repeat.site and not entered[stop.id]
        },
        parameters=workspace.sheet_parameters(),
        navigation=workspace.get(PREFERENCES).navigation,
    )
    in_languages = {}
    for code in LANGUAGES:
        with use_language(code):
            in_languages[code] = view.route_json(route, link.technician)
    loans = keys_held_in(workspace.keys_out(), plan).values()
    return {
        "owner": f"{link.day}/{link.technician}",
        "plan": plan.id,
        "issued": plan.issued,
        "withdrawn": withdrawn,
        "now": now.timestamp(),
        "secondsLeft": (expiry_time(workspace, plan) - now.replace(tzinfo=None)).total_seconds(),
        "held": [loan.well for loan in loans if loan.technician == link.technician],
        "languages": in_languages,
    }


def _read_and_log_handout(workspace: Workspace, link: Link) -> Plan:
    """The day's current revision, after logging once that this technician's phone has had it.

    From then on an edit makes a further revision, as it does after a print.
    """
    with workspace.database.reading() as connection:
        plan = plans.read_current(connection, link.day)
        handouts = plans.handouts(connection, plan.id)
    if any(h.kind is HandoutKind.ON_PHONE and link.technician in h.technicians for h in handouts):
        return plan
    now = workspace.now()
    with workspace.database.writing() as connection:
        plan = plans.read_current(connection, link.day)
        route = plan.route_of(link.technician)
        handout = Handout(
            kind=HandoutKind.ON_PHONE,
            time=now,
            author=route.technician.name if route else "",
            technicians=(link.technician,),
        )
        plans.log_handout(connection, plan.id, handout)
    return plan


@dataclass(frozen=True, kw_only=True)
class _RouteWriter:
    """Turns a route into JSON in the current language, from data that was read beforehand."""

    plan: Plan
    earlier: Plan  # the revision that changes are described against
    is_today: bool
    is_withdrawn: bool
    entered: Mapping[str, Mapping[str, str]]  # by stop id and parameter
    repeats: Mapping[str, tuple[str, ...]]  # by stop id, the parameters
    parameters: list[Parameter]
    navigation: Navigation

    def route_json(self, route: Route | None, technician: str) -> RouteJson:
        plan, stops = self.plan, route.numbered_stops() if route else []
        notices = cautions(plan)
        if route and (deadline := deadline_text(plan, route)):
            notices.append(deadline)
        revision = _("Revision {number}").format(number=show_number(route.revision if route else 1))
        other_day = (
            ""
            if self.is_today
            else _("This is the route of {date}. Scan the code on today's sheet.")
        )
        if self.is_withdrawn:
            other_day = _("The planner has withdrawn the route of {date}. Do not drive it.")
        kinds = {plan.sites[stop.site].kind for stop in (route.samples if route else ())}
        return {
            "name": show_name(route.technician.name) if route else "",
            "date": join_with_commas(
                (f"{weekday_name(plan.date.weekday())} {show_date(plan.date)}", revision)
            ),
            "otherDay": other_day.format(date=show_date(plan.date)),
            "notices": notices,
            "changes": describe_route_changes(self.earlier, plan, technician),
            "alerts": coming_for_keys_texts(plan, route.technician.name) if route else [],
            "stops": [self._stop_json(number, stop) for number, stop in stops],
            "fields": {kind: [_field_json(one, kind) for one in self.parameters] for kind in kinds},
        }

    def _stop_json(self, number: int | None, stop: Stop) -> StopJson:
        site, is_sample = self.plan.sites[stop.site], stop.action is Action.SAMPLE
        identity = _("{kind} {id}").format(kind=site.kind_label, id=site.id)
        alerts = [_("Warning: {problem}").format(problem=flag_text(flag)) for flag in stop.flags]
        if is_sample and site.id in self.plan.urgent:
            alerts.insert(0, _("Urgent"))
        if stop.taken_from:
            alerts.insert(0, takeover_text(stop))
        if names := self.repeats.get(stop.id):
            alerts.append(
                _("Repeat sample: {list}").format(
                    list=join_with_commas(map(parameter_label, names))
                )
            )
        details = (identity if site.name else "", site.address, hours_text(site), site.notes)
        return {
            "id": stop.id,
            "plan": self.plan.id,
            "number": show_number(number) if number else "",
            "action": stop.action,
            "task": stop.action.label,
            "time": show_clock(stop.begin),
            "site": site.id,
            "kind": site.kind,
            "title": "" if stop.action is Action.BREAK else site.name or identity,
            "details": [text for text in details if text and stop.is_work],
            "alerts": alerts,
            "navigate": navigation_link(site.point, self.navigation),
            "wells": stop.wells,
            "status": stop.status,
            "assumed": stop.assumed,
            "notDone": stop.ruled_out,
            "byOther": bool(stop.done_by),
            "note": stop.note,
            "readings": self.entered.get(stop.id, {}),
        }


def _field_json(parameter: Parameter, kind: Kind) -> FieldJson:
    return {
        "id": parameter.id,
        "label": parameter.label_with_unit,
        "isBacteria": parameter.is_bacteria,
        "limit": parameter.limit_at(kind),
        "limitText": parameter.limit_text(kind),
        "possible": parameter.possible_range,
        "plausible": parameter.plausible_range,
    }
