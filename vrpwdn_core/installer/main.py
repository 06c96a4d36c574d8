"""The commands of `run.py`."""

import signal
import subprocess
from pathlib import Path

from vrpwdn_core.i18n import _
from vrpwdn_core.installer.console import SetupError, say, show_failure, use_utf8
from vrpwdn_core.installer.interpreter import this_python, why_unsupported
from vrpwdn_core.installer.steps import REQUIREMENTS, TEST_REQUIREMENTS, Setup, program_variables

BAD_INPUT, FAILURE, INTERRUPTED = 2, 1, 130
FIRST_PLAN_KERNELS = (["search"], ["streets"])
ALL_KERNELS = (["search", "paper"], ["streets"])


def main(root: Path, arguments: list[str], usage: str) -> int:
    """Run a command of `run.py` for the project at `root`, and give the exit code.

    Without a command, it sets up and starts the dashboard. A failed set-up is printed, not raised.
    """
    use_utf8()
    command, *rest = arguments or [""]
    if command == "check":
        return _check()
    if command == "setup":
        if not (failed := _set_up(Setup(root, REQUIREMENTS, FIRST_PLAN_KERNELS))):
            say(lambda: _("The program is set up."))
        return failed
    if command == "test":
        setup = Setup(root, TEST_REQUIREMENTS, ALL_KERNELS)
        return _set_up(setup) or _run(setup, "pytest", *rest)
    if command in ("-h", "--help") or command[:1] not in ("", "-"):
        print(usage)
        return 0 if command.startswith("-") else BAD_INPUT
    setup = Setup(root, REQUIREMENTS, ())  # the dashboard compiles behind its first page
    return _set_up(setup) or _run(setup, "vrpwdn_core.cli", "app", *arguments)


def _check() -> int:
    if reason := why_unsupported(this_python()):
        show_failure(reason)
        return FAILURE
    say(lambda: _("This Python fits the program."))
    return 0


def _set_up(setup: Setup) -> int:
    """Run the set-up, show any failure, and give the exit code."""
    # Being told to end must stop the installers too, as Ctrl+C does.
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        setup.run()
    except KeyboardInterrupt:
        print()
        say(lambda: _("The set-up was stopped. Start again, and it goes on from here."))
        return INTERRUPTED
    except SetupError as error:
        _report(error, setup.environment.log)
        return FAILURE
    finally:
        signal.signal(signal.SIGTERM, usual)
    return 0


def _report(error: SetupError, log: Path) -> None:
    if not log.is_file():
        show_failure(error.message)
        return
    show_failure(lambda: "\n".join((error.message(), _("The log: {path}").format(path=log))))


def _run(setup: Setup, module: str, *arguments: str) -> int:
    command = [str(setup.environment.python), "-m", module, *arguments]
    try:
        return subprocess.call(command, cwd=setup.root, env=program_variables())
    except KeyboardInterrupt:
        return INTERRUPTED
