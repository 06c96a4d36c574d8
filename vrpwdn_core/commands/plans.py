"""Saved plans: `show`, `issue` and `update`, and how every command prints a plan."""

import datetime as dt
from argparse import Namespace
from collections.abc import Sequence

from vrpwdn_core.commands.common import (
    announce_compiling,
    author_of,
    budget_of,
    note,
    print_json,
    write_file,
)
from vrpwdn_core.export.text import clean_line, outcome_label
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.explain import (
    home_by_text,
    key_out_text,
    left_out_text,
    loan_text,
    reserve_text,
    takeover_text,
)
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.units import minutes_into, show_clock, show_date, show_duration
from vrpwdn_core.planning.day.plan import day_seconds
from vrpwdn_core.planning.day.sheets import sheet_files
from vrpwdn_core.planning.day.updating import bring_up_to_date
from vrpwdn_core.planning.json_output import plan_json
from vrpwdn_core.planning.record.keys import keys_carried_over, keys_not_returned
from vrpwdn_core.planning.saved_plans import issuing
from vrpwdn_core.planning.saved_plans.changes import changed_routes, describe_changes
from vrpwdn_core.planning.saved_plans.out_of_date import out_of_date_reasons
from vrpwdn_core.planning.workspace import Workspace


def current_revision(workspace: Workspace, plan_id: str) -> Plan:
    """Read the day's issued revision, or else its newest, with a note if another one was named."""
    plan = workspace.current_plan(plan_id)
    if plan.id != plan_id:
        note(_("Going on from plan {id}, the revision that holds for that day.").format(id=plan.id))
    return plan


def _revision_to_change(workspace: Workspace, plan_id: str) -> Plan:
    """The named revision, even if it waits to be issued. If it is replaced, the current one."""
    is_replaced = workspace.replacement_of(plan_id)
    return current_revision(workspace, plan_id) if is_replaced else workspace.plan(plan_id)


def warn_if_to_come(workspace: Workspace, date: dt.date, minutes: float) -> None:
    if minutes > minutes_into(date, workspace.now()):
        note(_("That time is still to come. Check the plan's date, the time and the time zone."))


def show(arguments: Namespace) -> None:
    workspace = Workspace()
    plan = workspace.plan(arguments.plan_id)
    print_plan(workspace, plan, arguments, plan.sheets)


def issue(arguments: Namespace) -> None:
    workspace, author = Workspace(), author_of(arguments)
    if arguments.withdraw:
        plan = current_revision(workspace, arguments.plan_id)
        issuing.withdraw(workspace, plan, author)
        print(_("Plan {id} is withdrawn.").format(id=plan.id))
        return
    plan = issuing.issue(workspace, _revision_to_change(workspace, arguments.plan_id), author)
    _warn_if_out_of_date(workspace, plan)
    note(*issuing.doubts_about_issuing(workspace, plan, is_separate=True))
    print(_("Plan {id} is issued.").format(id=plan.id))


def update(arguments: Namespace) -> None:
    workspace = Workspace()
    old = plan = _revision_to_change(workspace, arguments.plan_id)
    budget = budget_of(arguments, day_seconds(len(old.site_ids)))
    announce_compiling()
    if out_of_date_reasons(workspace, old):
        plan = bring_up_to_date(workspace, old, budget, author_of(arguments))
    else:
        note(_("Plan {id} is up to date.").format(id=old.id))
    sheets = plan.sheets if plan.id == old.id else changed_routes(plan)
    if plan is not old:
        note(*describe_changes(old, plan))
    print_plan(workspace, plan, arguments, sheets)


def _warn_if_out_of_date(workspace: Workspace, plan: Plan) -> None:
    if replacement := workspace.replacement_of(plan.id):
        note(_("Plan {id} has replaced this revision.").format(id=replacement))
    elif reasons := out_of_date_reasons(workspace, plan):
        remedy = (
            f"vrpwdn replan {plan.id} --at HH:MM"
            if plan.is_under_way
            else f"vrpwdn update {plan.id}"
        )
        note("\n- ".join([_("This plan is out of date:"), *reasons]))
        note(_("To bring it up to date: {command}").format(command=remedy))


def print_plan(
    workspace: Workspace, plan: Plan, arguments: Namespace, sheets: Sequence[Route]
) -> None:
    """Print the plan as text or JSON, after any warnings. With `--pdf`, write the `sheets` too."""
    if plan.streets.is_demo:
        note(_("These are demo streets, not a real city. Do not drive by these routes."))
    _warn_if_out_of_date(workspace, plan)
    for key in keys_not_returned(workspace, plan):
        note(key_out_text(key))
    for loan in keys_carried_over(workspace, plan):
        note(_("Key in hand, to be returned: {key}").format(key=loan_text(loan)))
    if arguments.pdf:
        for name, content in sheet_files(workspace, plan, sheets, author_of(arguments)).items():
            write_file(arguments.pdf / name, content)
        if not plan.issued:
            note(
                _("When the sheets are handed out: {command}").format(
                    command=f"vrpwdn issue {plan.id}"
                )
            )
    if arguments.json:
        print_json(plan_json(workspace, plan))
        return
    print(
        _("Plan {id} for {date}: {total} in all, {driving} of it driving.").format(
            id=plan.id,
            date=show_date(plan.date),
            total=show_duration(plan.total_minutes),
            driving=show_duration(plan.travel_minutes),
        )
    )
    if plan.rules.keeps_reserve:
        print(reserve_text(plan))
    for route in plan.working_routes:
        print(f"\n{show_name(route.technician.name)}: {show_duration(route.minutes)}")
        for stop in route.stops:
            line = f"  {show_clock(stop.begin)}  {stop.site:8} {stop.action.label}"
            print(line, *stop.wells, *filter(None, [takeover_text(stop), _outcome_text(stop)]))
        if text := home_by_text(plan, route):
            print(" ", text)
    for left in plan.left_out:
        print(_("Left out: {id}. {reason}").format(id=left.site, reason=left_out_text(plan, left)))


def _outcome_text(stop: Stop) -> str:
    """Such as "[Failed 09:40 nobody home]". Empty if the record says nothing of the stop."""
    parts = [
        "" if stop.status is Status.PLANNED else outcome_label(stop),
        "" if stop.finished is None else show_clock(stop.finished),
        clean_line(stop.note),
    ]
    return f"[{' '.join(filter(None, parts))}]" if any(parts) else ""
