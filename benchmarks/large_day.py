"""2,000 Mashhad sites and 100 technicians: thirty seconds beside a long run."""

import argparse
import resource
import time
from collections.abc import Iterator, Sequence

from benchmarks.common import TODAY, draw, mashhad, print_table
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.planning.day.plan import DayRequest, plan_day
from vrpwdn_core.solver.run import Budget


def rows(long_run: float) -> Iterator[Sequence[object]]:
    with mashhad() as workspace:
        site_ids = tuple(site.id for site in draw(workspace, 2000, seed=1))
        request = DayRequest(site_ids=site_ids, date=TODAY, crew=numbered_crew(100))
        for seconds in (30, long_run):
            began = time.perf_counter()
            plan = plan_day(workspace, request, Budget(seconds=seconds))
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
            taken = time.perf_counter() - began
            yield (
                f"{seconds:g} s",
                taken,
                plan.total_minutes,
                plan.travel_minutes,
                len(plan.left_out),
                peak,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--long-run", type=float, default=600, help="seconds")
    header = ("Search", "Seconds in all", "Total minutes", "Driving", "Left out", "Peak MB")
    print_table(header, rows(parser.parse_args().long_run))


if __name__ == "__main__":
    main()
