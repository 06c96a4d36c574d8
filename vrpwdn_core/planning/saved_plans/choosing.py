"""Which of the saved plans a planner most likely wants to see."""

import datetime as dt
from collections.abc import Mapping

from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.plan_summary import Summary
from vrpwdn_core.planning.workspace import Workspace


def plan_to_follow(
    workspace: Workspace, summaries: Mapping[str, Summary], now: dt.datetime, own: Plan | None
) -> str:
    """The id of last night's plan while its shift lasts, else of today's issued one, else of `own`.

    Failing all those, it is the first of `summaries` that was not undone. They must not be empty.
    """
    today = now.date()
    issued = {i: summary.date for i, summary in summaries.items() if summary.issued}
    yesterdays = (i for i, date in issued.items() if (today - date).days == 1)
    running = [i for i in yesterdays if not workspace.plan(i).is_over(now)]
    running += [i for i, date in issued.items() if date == today]
    others = sorted(summaries, key=lambda plan_id: summaries[plan_id].undone)
    return next(iter([*running, *([own.id] if own else ()), *others]))


def plan_to_offer(
    workspace: Workspace, date: dt.date, shown: Plan | None
) -> tuple[str, Summary] | None:
    """The id and summary of a saved plan that a planner who is planning `date` should know of.

    That is the date's issued plan, or its newest one while `shown` is not of that date.
    """
    saved = {i: one for i, one in workspace.plans_of_day(date).items() if not one.undone}
    has_own = shown and shown.date == date
    issued = [plan_id for plan_id, summary in saved.items() if summary.issued]
    plan_id = next(iter(issued or ([] if has_own else saved)), None)
    if plan_id is None or (shown and shown.id in issued):
        return None
    return plan_id, saved[plan_id]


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
