"""What turns a router's minutes into real ones: traffic by hour, and learned times on site."""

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
    """The mean factor by which traffic lengthens a drive in a working day's usual shift."""
    shift = DEFAULT_START, DEFAULT_START + DEFAULT_SHIFT_MINUTES
    return fmean(Traffic(curves.working_day).between(*shift))


@dataclass(frozen=True, eq=False)
class TimeModel:
    """A workspace's traffic curves, days off and learned times. See `Workspace.time_model`."""

    curves: DayCurves
    working_days: WorkingDays
    lesson: Lesson

    def traffic(self, date: dt.date) -> Traffic:
        """The hourly traffic factors from the midnight that begins `date`, for three days."""
        curves = self.curves
        days = (date + dt.timedelta(ahead) for ahead in range(DAYS_AHEAD))
        chosen = (curves.working_day if d in self.working_days else curves.day_off for d in days)
        traffic = Traffic(sum(chosen, ()))
        return FLAT if traffic.is_flat else traffic

    def drive_minutes(self, departure: dt.datetime, drive: float) -> float:
        """The minutes that a drive takes at `departure`, if it takes `drive` without traffic."""
        start = minutes_into(departure.date(), departure)
        return self.traffic(departure.date()).arrival(start, drive) - start

    def service_minutes(self, site: Site) -> float:
        """The site's stated minutes of work, times the factor that was learned for its kind."""
        return site.service_minutes * self.lesson.on_site.get(site.kind, 1.0)
