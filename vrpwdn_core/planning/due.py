"""When sites fall due, and a day's pick of them."""

import datetime as dt
from dataclasses import dataclass, replace

from vrpwdn_core.model.check import check
from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.plan import Plan, Status
from vrpwdn_core.model.site import Site
from vrpwdn_core.planning.board import Board, skip_prices, with_key_centers
from vrpwdn_core.planning.carried_keys import CarriedKeys
from vrpwdn_core.planning.searching import searched
from vrpwdn_core.planning.workspace import WORKING_DAYS, Workspace
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.store import plans

MOST_DAYS_EARLY = 14
SPARE_SHARE = 0.05  # of each shift, so that the picked day still fits once it is balanced
CANDIDATE_WORK = 1.0  # service minutes offered to the search per minute of shift


def due_date(site: Site, today: dt.date) -> dt.date | None:
    """A site with a frequency that was never sampled is due today."""
    if not site.every_days:
        return None
    return site.last_sampled + dt.timedelta(site.every_days) if site.last_sampled else today


def days_early(site: Site) -> int:
    """How early a site may be sampled: a quarter of its interval, two weeks at most."""
    return min(MOST_DAYS_EARLY, (site.every_days or 0) // 4)


def plans_to_drive(workspace: Workspace, date: dt.date) -> list[Plan]:
    """The issued plans whose day and shifts are not over, by date.

    For a `date` in the past, that day's own plans count too.
    """
    now = workspace.now()
    with workspace.database.reading() as connection:
        issued = plans.issued_between(connection, now.date() - dt.timedelta(1), dt.date.max)
        issued = [p for p in issued if not p.is_over(now)]
        if date < now.date():
            issued += plans.issued_between(connection, date, date)
    return sorted(issued, key=lambda plan: plan.date)


def booked_sites(workspace: Workspace, date: dt.date) -> dict[str, dt.date]:
    """The sites that an issued plan is still to sample, with the date of the last such plan."""
    return {
        stop.site: plan.date
        for plan in plans_to_drive(workspace, date)
        for route in plan.routes
        for stop in route.samples
        if stop.status is Status.PLANNED and stop.site not in plan.unlisted
    }


def sites_as_booked(workspace: Workspace, date: dt.date) -> dict[str, Site]:
    """The sites to sample, with `last_sampled` as it will be once the issued plans are driven."""
    sites = workspace.register().pickable
    return sites | {
        site_id: replace(sites[site_id], last_sampled=day)
        for site_id, day in booked_sites(workspace, date).items()
        if site_id in sites and day > (sites[site_id].last_sampled or dt.date.min)
    }


def due_sites(workspace: Workspace, date: dt.date) -> dict[str, dt.date]:
    """The due dates, earliest first, of the sites due by `date` that no issued plan will sample."""
    booked = booked_sites(workspace, date)
    due = [
        (day, site.id)
        for site in workspace.register().pickable.values()
        if site.id not in booked and (day := due_date(site, date)) and day <= date
    ]
    return {site_id: day for day, site_id in sorted(due)}


@dataclass(frozen=True)
class DuePick:
    due: tuple[str, ...]  # overdue, or due before the next working day
    early: tuple[str, ...]  # due soon, and taken to fill the day
    waiting: int  # due, but beyond the crew's capacity


def pick_due(
    workspace: Workspace,
    date: dt.date,
    crew: list[Technician],
    sample_limit: float | None,
    budget: Budget,
    *,
    keeps_reserve: bool = False,
) -> DuePick:
    """As many sites as the crew can sample: by priority among those due, the most overdue first."""
    register, next_day = workspace.register(), workspace.get(WORKING_DAYS).next_after(date)
    crew = [technician for technician in crew if technician.works_on(date)]
    keys, ranks = CarriedKeys(workspace.keys_out(), register.sites, date), {}
    for site in sites_as_booked(workspace, date).values():
        due = due_date(site, date)
        if (
            due
            and (due < next_day or (due - date).days <= days_early(site))
            and (site.last_sampled or dt.date.min) < date
        ):
            is_due = due < next_day
            ranks[site.id] = (is_due, site.priority if is_due else 0, (date - due).days)
    room = CANDIDATE_WORK * sum(technician.end - technician.start for technician in crew)
    candidates = []
    for site_id in sorted(ranks, key=ranks.__getitem__, reverse=True):
        if room > 0 and not keys.is_beyond(site_id, crew):
            candidates.append(register.sites[site_id])
            room -= max(register.sites[site_id].service_minutes, 5)
    picked = []
    if candidates and crew:
        places = with_key_centers([register.depot, *candidates, *keys.wells(crew)], register.sites)
        board = Board(workspace, places, crew, sample_limit, keeps_reserve=keeps_reserve)
        # Coarse ranks, so that the search is free to choose near sites among equally urgent ones.
        coarse = [(*ranks[site.id][:2], ranks[site.id][2] > 0) for site in candidates]
        problem = board.problem(
            (
                replace(keys.visit(board, s, crew), skip_price=p)
                for s, p in zip(candidates, skip_prices(coarse), strict=True)
            ),
            (
                keys.shift(board, replace(t, end=t.end - int(SPARE_SHARE * (t.end - t.start))))
                for t in crew
            ),
        )
        left_out = set(check(problem, searched(problem, budget)).left_out)
        picked = [site.id for site in candidates if board.node[site.id] not in left_out]
    due_now = tuple(site_id for site_id in picked if ranks[site_id][0])
    return DuePick(
        due=due_now,
        early=tuple(site_id for site_id in picked if not ranks[site_id][0]),
        waiting=sum(rank[0] for rank in ranks.values()) - len(due_now),
    )
