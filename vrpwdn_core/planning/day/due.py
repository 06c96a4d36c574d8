"""When sites fall due, and a day's pick of them."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass, replace

from vrpwdn_core.model.check import check
from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.day_rules import DayRules
from vrpwdn_core.model.site import Site
from vrpwdn_core.planning.results.repeats import repeats_to_plan
from vrpwdn_core.planning.routing.carried_keys import CarriedKeys
from vrpwdn_core.planning.routing.search import solve_and_check
from vrpwdn_core.planning.routing.site_graph import SiteGraph, left_out_penalties, with_key_centers
from vrpwdn_core.planning.saved_plans.issuing import booked_sites, sites_as_booked
from vrpwdn_core.planning.workspace import WORKING_DAYS, Workspace
from vrpwdn_core.solver.run import Budget

MOST_DAYS_EARLY = 14
SPARE_SHARE = 0.05  # of each shift, so that the picked day still fits once it is balanced
CANDIDATE_WORK = 1.0  # service minutes offered to the search per minute of shift


def due_date(site: Site, today: dt.date) -> dt.date | None:
    """When the site is next due: `today` if it was never sampled, None if it has no frequency."""
    if not site.every_days:
        return None
    return site.last_sampled + dt.timedelta(site.every_days) if site.last_sampled else today


def days_early(site: Site) -> int:
    """How many days early a site may be sampled: a quarter of its interval, 14 at most."""
    return min(MOST_DAYS_EARLY, (site.every_days or 0) // 4)


def due_sites(workspace: Workspace, date: dt.date) -> dict[str, dt.date]:
    """By site id, the due dates of the routine samples that are due by `date`, earliest first.

    Sites that an issued plan is still to sample are not among them.
    """
    booked = booked_sites(workspace, date)
    due = [
        (day, site.id)
        for site in workspace.register().pickable.values()
        if site.id not in booked and (day := due_date(site, date)) and day <= date
    ]
    return {site_id: day for day, site_id in sorted(due)}


def repeats_and_routine(
    workspace: Workspace, date: dt.date
) -> tuple[dict[str, dt.date], dict[str, dt.date]]:
    """The repeat samples that are due by `date`, and the `due_sites` that need no repeat.

    Both give the due dates by site id, earliest first.
    """
    repeats = {i: one.due for i, one in repeats_to_plan(workspace, date).items() if one.due <= date}
    return repeats, {i: day for i, day in due_sites(workspace, date).items() if i not in repeats}


@dataclass(frozen=True)
class DuePick:
    """The site ids that `pick_due` chose, and how many due sites it had no room for."""

    due: tuple[str, ...]  # repeats, and what is overdue or due before the next working day
    early: tuple[str, ...]  # due soon, and taken to fill the day
    waiting: int  # due, but beyond the crew's capacity
    repeats: tuple[str, ...] = ()  # those of `due` that are repeat samples


def pick_due(
    workspace: Workspace,
    date: dt.date,
    crew: list[Technician],
    rules: DayRules,
    budget: Budget,
    *,
    beside: Collection[str] = (),
) -> DuePick:
    """Pick as many sites as the crew can sample: repeats, then due sites by priority and lateness.

    The goal of `rules` plays no part. The sites `beside` are picked already: they take
    their room first, and are not in the result. A repeat is picked even if they leave it none.
    """
    register, next_day = workspace.register(), workspace.get(WORKING_DAYS).next_after(date)
    crew = [technician for technician in crew if technician.works_on(date)]
    keys = CarriedKeys(workspace.keys_out(), register.sites, date)
    ranks = {}
    for site in sites_as_booked(workspace, date).values():
        due = due_date(site, date)
        if (
            due
            and (due < next_day or (due - date).days <= days_early(site))
            and (site.last_sampled or dt.date.min) < date
        ):
            is_due = due < next_day
            ranks[site.id] = (is_due, site.priority if is_due else 0, (date - due).days)
    repeats = repeats_to_plan(workspace, date)
    top = 1 + max((priority for _is_due, priority, _days in ranks.values()), default=0)
    ranks |= {site_id: (True, top, (date - one.due).days) for site_id, one in repeats.items()}
    ranks |= dict.fromkeys(beside, (True, top + 1, 0))
    room = CANDIDATE_WORK * sum(technician.end - technician.start for technician in crew)
    candidates = []
    for site_id in sorted(ranks, key=ranks.__getitem__, reverse=True):
        if room > 0 and not keys.is_held_by_others(site_id, crew):
            candidates.append(register.sites[site_id])
            room -= max(register.sites[site_id].service_minutes, 5)
    picked = []
    if candidates and crew:
        places = with_key_centers([register.depot, *candidates, *keys.wells(crew)], register.sites)
        graph = SiteGraph(workspace, places, crew, rules)
        # Coarse ranks, so that the search is free to choose near sites among equally urgent ones.
        coarse = [(*ranks[site.id][:2], ranks[site.id][2] > 0) for site in candidates]
        problem = graph.problem(
            (
                replace(keys.visit(graph, s, crew), left_out_penalty=p)
                for s, p in zip(candidates, left_out_penalties(coarse), strict=True)
            ),
            (
                keys.shift(graph, replace(t, end=t.end - int(SPARE_SHARE * (t.end - t.start))))
                for t in crew
            ),
        )
        left_out = set(check(problem, solve_and_check(problem, budget)).left_out)
        picked = [site.id for site in candidates if graph.node[site.id] not in left_out]
    if beside:
        picked += [i for i in repeats if i not in picked and not keys.is_held_by_others(i, crew)]
    picked = [site_id for site_id in picked if site_id not in beside]
    due_now = tuple(site_id for site_id in picked if ranks[site_id][0])
    return DuePick(
        due=due_now,
        early=tuple(site_id for site_id in picked if not ranks[site_id][0]),
        waiting=sum(rank[0] for rank in ranks.values()) - len(due_now) - len(beside),
        repeats=tuple(site_id for site_id in due_now if site_id in repeats),
    )
