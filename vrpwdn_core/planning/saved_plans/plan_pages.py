"""The saved plans, a page of whole days at a time."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

from vrpwdn_core.model.plan_summary import Summary

PAGE_OF_PLANS = 60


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
