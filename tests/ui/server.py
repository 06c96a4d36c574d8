"""`vrpwdn app` for the browser tests. SIGUSR1 ends the time in which a tab may come back."""

import signal
import sys
from types import SimpleNamespace

from vrpwdn_core.cli import main
from vrpwdn_core.solver.run import Budget


def skip_ahead(*_signal):
    from vrpwdn_core.ui import jobs

    clock = jobs.time.monotonic
    jobs.time = SimpleNamespace(monotonic=lambda: clock() + jobs.REFRESH_SECONDS)


if __name__ == "__main__":
    Budget.cores = 1  # other tests need the rest
    signal.signal(signal.SIGUSR1, skip_ahead)
    sys.exit(main(["app", "--no-browser", "--port", *sys.argv[1:]]))
