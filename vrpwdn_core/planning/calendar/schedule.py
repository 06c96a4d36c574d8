"""A calendar while it is being planned: the days of the visits, and the routes of the days."""

from typing import NamedTuple

from vrpwdn_core.model.problem import Routes
from vrpwdn_core.planning.calendar.assignment import DayAssignment, day_counts
from vrpwdn_core.planning.calendar.demand import Period, Workload
from vrpwdn_core.planning.routing.site_graph import SiteGraph


class RoutedDay(NamedTuple):
    routes: Routes  # on the site graph's nodes, one for each technician who works that day
    travel_minutes: float
    total_minutes: float


class Schedule:
    """The state that the search changes.

    Site `s` has `demands[s]`, and is node `s + 1` of the site graph. Other places follow the sites.
    """

    def __init__(
        self, graph: SiteGraph, workload: Workload, period: Period, assignment: DayAssignment
    ) -> None:
        """Start from the assigned days, still without routes."""
        self.graph, self.period = graph, period
        self.demands, self.miss_price = workload.demands, workload.miss_price
        self.target, self.bounds = assignment.target, assignment.bounds
        self.may_delay = assignment.may_delay
        self.shifts = [
            [graph.shift(technician, date) for technician in crew]
            for date, crew in zip(period.dates, period.crews, strict=True)
        ]
        # One visit to every site, which stretches take their travel times and rules from.
        self.template = graph.problem(
            map(graph.visit, graph.places[1 : len(self.demands) + 1]),
            self.shifts[0],
        )
        self.visit_days = [list(days) for days in assignment.days]  # by site, in order
        # By site: as many visits as it was assigned, or else as its frequency asks for.
        self.visits_wanted = [
            len(days or (demand.fewest_visits(period) if demand.due < period.length else ()))
            for days, demand in zip(assignment.days, self.demands, strict=True)
        ]
        self.counts = day_counts(assignment.days, period)  # the visits of each day
        self.days = [RoutedDay(((),) * len(crew), 0, 0) for crew in period.crews]

    @property
    def left_out_sites(self) -> list[int]:
        """The sites that lack a visit."""
        return [s for s, days in enumerate(self.visit_days) if len(days) < self.visits_wanted[s]]

    @property
    def left_out_count(self) -> int:
        """How many visits that fall due within the calendar have no day."""
        return sum(
            self.visits_wanted[site] - len(self.visit_days[site])
            for site in self.left_out_sites
            if self.demands[site].due < self.period.length
        )

    @property
    def total_minutes(self) -> float:
        return sum(day.total_minutes for day in self.days)

    @property
    def minutes_between_visits(self) -> float:
        """The mean time that a visit takes besides sampling: driving, keys, waiting and breaks."""
        sampling = sum(
            demand.service_minutes * len(days)
            for demand, days in zip(self.demands, self.visit_days, strict=True)
        )
        return (self.total_minutes - sampling) / max(self.counts.sum(), 1)
