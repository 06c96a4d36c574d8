"""What every method is given, and what it gives back."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.problem import Problem, Routes


class Progress(NamedTuple):
    """A report that a run has found better routes."""

    seconds: float  # since the run began
    cost: float  # total minutes of the best valid routes so far
    left_out: int = 0  # visits that those routes do not serve


@dataclass(frozen=True, kw_only=True)
class Budget:
    """The limits, seed and callbacks of one run.

    A run ends at the first limit that it meets. With neither, the method picks its own. Raises
    InputError for seconds that are not finite and above zero, iterations or threads under 1, or a
    negative seed.
    """

    seconds: float | None = None  # by the wall clock
    iterations: int | None = None  # each method says what it counts
    seed: int = 0
    threads: int | None = None  # None: every core
    should_stop: Callable[[], bool] = lambda: False  # polled, from any thread; True ends the run
    on_progress: Callable[[Progress], None] = lambda _progress: None  # called from any thread

    def __post_init__(self) -> None:
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise InputError(_("The search time must be a number of seconds above zero."))
        if any(count is not None and count < 1 for count in (self.iterations, self.threads)):
            raise InputError(_("Iterations and threads must be at least 1."))
        if self.seed < 0:
            raise InputError(_("The seed cannot be negative."))

    def share(self, part: float) -> "Budget":
        """A copy with its seconds and iterations multiplied by `part`, which must be above zero."""
        seconds = self.seconds and self.seconds * part
        iterations = self.iterations and math.ceil(self.iterations * part)
        return replace(self, seconds=seconds, iterations=iterations)

    @property
    def cores(self) -> int:
        """How many threads to run: `threads`, or one for each core that this process may use."""
        if self.threads:
            return self.threads
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of one run of a method.

    `optimal` and `infeasible` are proven. `unknown` means that no valid routes were found within
    the budget.
    """

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    seconds: float  # that the run took
    cost: float | None = None  # total minutes of the routes; None without routes
    routes: Routes = ()
    bound: float | None = None  # minutes that no routes can beat; only the models give one
    history: tuple[Progress, ...] = ()  # each improvement, in order

    @property
    def gap(self) -> float | None:
        """How far the cost may be above the optimum, as a share of the cost."""
        if self.cost is None or self.bound is None:
            return None
        return max(0.0, 1 - self.bound / self.cost) if self.cost else 0.0


def refuse_extra_rules(problem: Problem, method: str) -> None:
    """Raises InputError, which names them, if the problem has rules beyond the paper's."""
    if rules := problem.extra_rules():
        message = _("The method {method} does not hold these rules: {rules}.")
        raise InputError(message.format(method=method, rules=_(", ").join(rules)))
