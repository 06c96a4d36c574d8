"""The set-up from start to end. Each finished step leaves a stamp file, and is not repeated."""

import os
import re
import traceback
from collections.abc import Sequence
from pathlib import Path

from vrpwdn_core.i18n import _
from vrpwdn_core.installer.causes import Cause, cause_of, setup_error
from vrpwdn_core.installer.console import Console, Job, SetupError, say
from vrpwdn_core.installer.environment import Environment
from vrpwdn_core.installer.interpreter import inspect_python, this_python, why_unsupported
from vrpwdn_core.installer.packages import Packages, write_wheel

REQUIREMENTS, TEST_REQUIREMENTS = "requirements.txt", "requirements-dev.txt"
# All that compiling the search imports. They come first, so that it runs while the rest installs.
SEARCH_PACKAGES = ("jalali-core", "jdatetime", "llvmlite", "numba", "numpy", "platformdirs")


def program_variables() -> dict[str, str]:
    """The environment for programs in `.venv`. They may write bytecode, since uv does not."""
    return {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


class Setup:
    """Creates `.venv`, installs the file `requirements` and the project, and compiles kernels.

    `kernels` holds two lists of parts of `planning.warmup`, which compile side by side. If it is
    empty, nothing is compiled.
    """

    def __init__(self, root: Path, requirements: str, kernels: Sequence[Sequence[str]]) -> None:
        self.root, self.requirements, self.kernels = root, requirements, kernels
        self.environment = Environment(root)
        self._console = Console(root, self.environment.log)
        self._packages = Packages(self.environment, self._console)
        self._early_compiler: Job | None = None

    def run(self) -> None:
        """Do the steps that are not done yet. Raises SetupError with the cause of a failure.

        It needs the internet only if a package is missing.
        """
        try:
            ready = self._usable_kind() and self._has_packages() and self._has_project()
            if ready and not self.kernels:
                return
            with self.environment.lock():
                try:
                    self._prepare_python()
                    self._install()
                    self._compile()
                finally:
                    self._console.stop_all()
        except OSError as error:
            self._console.write_log(traceback.format_exc())
            raise setup_error(cause_of(str(error)), self.root, str(error)) from error

    def _usable_kind(self) -> str:
        """The kind of Python in `.venv`, or "" if the running one must replace it.

        Raises SetupError if the running one is needed but unsupported, or the path is too long.
        """
        python = inspect_python(self.environment.python, self.root)
        if (
            python
            and not why_unsupported(python)
            and (self.environment.folder / "pyvenv.cfg").exists()
        ):
            return python.kind
        if reason := why_unsupported(this_python()):
            raise SetupError(reason)
        self.environment.check_path_length()
        return ""

    def _prepare_python(self) -> None:
        if not (kind := self._usable_kind()):
            kind = this_python().kind
            self.environment.make(kind)
        self.environment.write_stamp("python", kind.encode())

    def _requirement_files(self, requirements: str) -> list[bytes]:
        return [(self.root / name).read_bytes() for name in (REQUIREMENTS, requirements)]

    def _pinned_requirements(self) -> set[str]:
        text = b"\n".join(self._requirement_files(self.requirements)).decode(errors="replace")
        return set(re.findall(r"^[\w.-]+==\S+", text, re.M))

    def _project_inputs(self) -> list[bytes]:
        return [bytes(self.root), (self.root / "pyproject.toml").read_bytes()]

    def _has_packages(self) -> bool:
        return self.environment.has_stamp(
            self.requirements, *self._requirement_files(self.requirements)
        )

    def _has_project(self) -> bool:
        has_command = self.environment.program("vrpwdn").exists()
        return has_command and self.environment.has_stamp("project", *self._project_inputs())

    def _install(self) -> None:
        environment = self.environment
        if not self._has_packages():
            environment.check_path_length()
            with environment.track_installation():
                wanted = ("--requirement", self.requirements)
                # A new release, or an environment that an older one made, may need nothing.
                may_be_complete = len(environment.packages()) >= len(self._pinned_requirements())
                if not (may_be_complete and self._packages.are_installed(*wanted)):
                    self._download(wanted)
            for name in (REQUIREMENTS, self.requirements):
                environment.write_stamp(name, *self._requirement_files(name))
        if not self._has_project():
            with environment.track_installation():
                self._packages.install_file(write_wheel(self.root, environment.state_folder))
            environment.write_stamp("project", *self._project_inputs())

    def _download(self, wanted: Sequence[str]) -> None:
        say(lambda: _("Downloading and installing. This needs the internet once."))
        pins = self._pinned_requirements()
        if self.kernels:
            first = sorted(pin for pin in pins if pin.partition("==")[0] in SEARCH_PACKAGES)
            self._packages.install("--no-deps", *first, expected=len(first))
            self._early_compiler = self._start_compiling(self.kernels[0])
        self._packages.install(*wanted, expected=len(pins))

    def _start(self, module: str, *arguments: str) -> Job:
        command = [self.environment.python, "-m", f"vrpwdn_core.{module}", *arguments]
        return self._console.start(command, program_variables())

    def _start_compiling(self, parts: Sequence[str]) -> Job:
        return self._start("planning.warmup", *parts)

    def _compile(self) -> None:
        if not self.kernels:
            return
        say(lambda: _("Preparing the route search for this computer."))
        first, second = self.kernels
        job = self._early_compiler or self._start_compiling(first)
        self._finish(self._start_compiling(second))
        if not self.environment.has_stamp("bytecode", *self._requirement_files(REQUIREMENTS)):
            self._finish(self._start("installer.bytecode"))
            self.environment.write_stamp("bytecode", *self._requirement_files(REQUIREMENTS))
        if self._early_compiler and self._console.wait(job).failed:
            job = self._start_compiling(first)  # it may have met a package that was half there
        self._finish(job)

    def _finish(self, job: Job) -> None:
        if self._console.wait(job).failed:
            cause = cause_of(job.output)
            if cause is Cause.FILES_MISSING:
                self.environment.forget_packages()
            raise setup_error(cause, self.root, job.output)
