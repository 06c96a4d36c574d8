"""Which of the saved plans to show a planner: the likeliest one, or a page of the list."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.plan_summary import Summary
from vrpwdn_core.model.units import minutes_into
from vrpwdn_core.planning.saved_plans.revisions import has_begun
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store import lineage, plans

PAGE_OF_PLANS = 60


def plan_to_follow(
    workspace: Workspace, summaries: Mapping[str, Summary], now: dt.datetime, own: Plan | None
) -> str:
    """The id of the plan that is most likely being driven now. `summaries` must not be empty.

    In order of choice: last night's plan while its shift lasts, today's issued plan whose shifts
    are nearest to now, `own`, and the first of `summaries` that was not undone.
    """
    today = now.date()
    issued = {i: summary.date for i, summary in summaries.items() if summary.issued}
    yesterdays = (i for i, date in issued.items() if (today - date).days == 1)
    running = [i for i in yesterdays if not workspace.plan(i).is_over(now)]

    def minutes_away(plan_id: str) -> float:
        (first, last), clock = workspace.plan(plan_id).hours, minutes_into(today, now)
        return max(0, first - clock, clock - last)

    running += sorted((i for i, date in issued.items() if date == today), key=minutes_away)
    others = sorted(summaries, key=lambda plan_id: summaries[plan_id].undone)
    return next(iter([*running, *([workspace.current_revision(own.id)] if own else ()), *others]))


def plan_to_edit(workspace: Workspace, plan_id: str) -> Plan:
    """The newest revision of this plan's day. Once the day has begun, it is the issued one.

    Raises InputError if there is no such plan.
    """
    with workspace.database.reading() as connection:
        current = plans.read_current(connection, plan_id)
        newest = lineage.newest(connection, plan_id)
        is_final = current.id == newest or has_begun(connection, current)
        return current if is_final else plans.read(connection, newest)


def plan_to_revise(
    workspace: Workspace, date: dt.date, shown: Plan | None, *, is_separate: bool
) -> Plan | None:
    """The plan whose next revision Optimize makes for `date`. None: it makes a new plan.

    Only a plan of this date that was printed, exported or issued is revised. The one `shown` comes
    first. Any other is passed over if the planner has asked for a plan that `is_separate`.
    """
    handed_out = _handed_out(workspace, workspace.plans_of_day(date))
    if shown and workspace.current_revision(shown.id) in handed_out:
        return plan_to_edit(workspace, shown.id)
    return plan_to_edit(workspace, handed_out[0]) if handed_out and not is_separate else None


def was_handed_out(workspace: Workspace, plan_id: str) -> bool:
    """Whether any revision of this plan's day has left the planner's desk."""
    with workspace.database.reading() as connection:
        return bool(plans.day_handouts(connection, plan_id))


def _handed_out(workspace: Workspace, saved: Mapping[str, Summary]) -> list[str]:
    """The ids of those of these plans that were handed out: issued ones first."""
    with workspace.database.reading() as connection:
        ids = [plan_id for plan_id in saved if plans.day_handouts(connection, plan_id)]
    return sorted(ids, key=lambda plan_id: not saved[plan_id].issued)


def plan_to_offer(
    workspace: Workspace, date: dt.date, shown: Plan | None
) -> tuple[str, Summary, bool] | None:
    """A saved plan that a planner who is planning `date` should know of, or None.

    That is a plan that was handed out, or else the newest while `shown` is not of that date. Gives
    its id, its summary, and whether it was handed out.
    """
    saved = workspace.plans_of_day(date)
    handed_out = _handed_out(workspace, saved)
    own = workspace.current_revision(shown.id) if shown and shown.date == date else ""
    if own in handed_out and (saved[own].issued or not saved[handed_out[0]].issued):
        return None
    drafts = [] if own else [plan_id for plan_id, summary in saved.items() if not summary.undone]
    plan_id = next(iter([*handed_out, *drafts]), None)
    return (plan_id, saved[plan_id], plan_id in handed_out) if plan_id else None


def plans_to_compare(workspace: Workspace, plan: Plan) -> dict[str, Summary]:
    """By id, the other plans of the plan's date, the nearest earlier one first.

    If there is none, it is the plan that was saved before it.
    """
    saved = workspace.plan_summaries()
    earlier = [plan_id for plan_id in saved if int(plan_id) < int(plan.id)]
    later = [plan_id for plan_id in reversed(saved) if int(plan_id) > int(plan.id)]
    same_date = [i for i in (*earlier, *later) if saved[i].date == plan.date]
    ids = [*filter(None, [plan.previous_id]), *same_date] or earlier[:1]
    return {plan_id: saved[plan_id] for plan_id in ids}


@dataclass(frozen=True, kw_only=True)
class PlanPage:
    """The plans of some days, and where those lie among the days of all saved plans."""

    plans: dict[str, Summary]  # by id, latest day first
    earliest: dt.date  # on this page
    first_saved: dt.date
    last_saved: dt.date
    is_only_page: bool


def page_of_plans(summaries: Mapping[str, Summary], latest: dt.date) -> PlanPage:
    """PAGE_OF_PLANS plans from the day `latest` backwards, and the rest of the day they end in.

    If no plan is that old, the page holds the oldest day. `summaries` must not be empty.
    """
    dates = sorted((summary.date for summary in summaries.values()), reverse=True)
    listed = [date for date in dates if date <= latest] or dates[-1:]
    earliest = listed[:PAGE_OF_PLANS][-1]
    ids = [plan_id for plan_id, one in summaries.items() if earliest <= one.date <= listed[0]]
    ids.sort(key=lambda plan_id: summaries[plan_id].date, reverse=True)
    return PlanPage(
        plans={plan_id: summaries[plan_id] for plan_id in ids},
        earliest=earliest,
        first_saved=dates[-1],
        last_saved=dates[0],
        is_only_page=len(ids) == len(dates),
    )
