"""How long work takes in a workspace, apart from the streets."""

import datetime as dt
from dataclasses import dataclass
from statistics import fmean

from vrpwdn_core.model.crew import DEFAULT_SHIFT_MINUTES, DEFAULT_START
from vrpwdn_core.model.lesson import Lesson
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.traffic import FLAT, DayCurves, Traffic
from vrpwdn_core.model.units import minutes_into
from vrpwdn_core.planning.settings import WorkingDays

DAYS_AHEAD = 3  # a night shift ends on the next day, and may overrun that


def daytime_factor(curves: DayCurves) -> float:
    """The mean traffic of a working day's usual shift."""
    shift = DEFAULT_START, DEFAULT_START + DEFAULT_SHIFT_MINUTES
    return fmean(Traffic(curves.working_day).between(*shift))


@dataclass(frozen=True, eq=False)
class TimeModel:
    curves: DayCurves
    working_days: WorkingDays
    lesson: Lesson

    def traffic(self, date: dt.date) -> Traffic:
        """From the midnight that begins `date`. Each day has the curve of its own kind."""
        curves = self.curves
        days = (date + dt.timedelta(ahead) for ahead in range(DAYS_AHEAD))
        chosen = (curves.working_day if d in self.working_days else curves.day_off for d in days)
        traffic = Traffic(sum(chosen, ()))
        return FLAT if traffic.is_flat else traffic

    def drive_minutes(self, departure: dt.datetime, drive: float) -> float:
        """What a drive takes then that takes `drive` minutes by the router."""
        start = minutes_into(departure.date(), departure)
        return self.traffic(departure.date()).arrival(start, drive) - start

    def service_minutes(self, site: Site) -> float:
        return site.service_minutes * self.lesson.on_site.get(site.kind, 1.0)
