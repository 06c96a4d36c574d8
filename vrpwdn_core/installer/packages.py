"""Installing packages into `.venv`: with uv, which is much quicker, and else with pip."""

import base64
import hashlib
import importlib.metadata
import os
import re
import ssl
import sys
import tomllib
import zipfile
from functools import cached_property
from pathlib import Path

from vrpwdn_core.i18n import _
from vrpwdn_core.installer import pip_settings
from vrpwdn_core.installer.causes import (
    CONNECTION_CAUSES,
    Cause,
    cause_of,
    missing_package,
    setup_error,
)
from vrpwdn_core.installer.console import Console, Job, say
from vrpwdn_core.installer.environment import Environment

UV_VERSION = "0.13.15"
# A setting such as `user = true` is meant for other installations, and would miss `.venv`.
_PIP_VARIABLES = {"PIP_USER": "0", "PIP_NO_INPUT": "1", "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
# Without a compiler, building from source only ends in a misleading error.
_WHEELS_ONLY = "--only-binary=:all:"


class Packages:
    """Installs packages into `.venv`. A failed installation raises SetupError with its cause."""

    def __init__(self, environment: Environment, console: Console) -> None:
        self._environment, self._console = environment, console
        self._variables = os.environ | _PIP_VARIABLES
        self._uses_uv: bool | None = None  # not yet known

    def install(self, *wanted: str, expected: int) -> None:
        """Install with uv, or with pip if uv fails.

        `wanted` are arguments that both accept. `expected` is the number of packages, for the
        progress bar.
        """
        if self._uses_uv is None:
            self._uses_uv = self._fetch_uv()
        if self._uses_uv:
            # pip comes along, for whoever adds a package later.
            if not self._uv(*wanted, "pip").failed:
                return
            self._uses_uv = False
            say(lambda: _("The quick installer did not get through. Trying the slower one."))
        job = self._pip_install(*wanted, expected=expected)
        if job.failed:
            raise setup_error(self._diagnose(job), self._environment.root, job.output)

    def are_installed(self, *wanted: str) -> bool:
        """Whether pip finds `wanted` satisfied without asking a package index."""
        return not self._pip("install", "--no-index", "--dry-run", _WHEELS_ONLY, *wanted).failed

    def install_file(self, wheel: Path) -> None:
        """Install a local wheel without its dependencies, and without asking a package index."""
        options = ("--no-index", "--no-deps", "--force-reinstall", str(wheel))
        if self._uses_uv and not self._uv(*options).failed:
            return
        if (job := self._pip("install", *options)).failed:
            raise setup_error(cause_of(job.output), self._environment.root, job.output)

    @cached_property
    def _pip_command(self) -> list[object]:
        python = self._environment.python
        if _pip_has_python_option():
            return [sys.executable, "-m", "pip", "--python", python]  # saves installing one
        job = self._run([python, "-m", "ensurepip", "--default-pip"])
        if job.failed:
            raise setup_error(cause_of(job.output), self._environment.root, job.output)
        return [python, "-m", "pip"]

    @cached_property
    def _settings(self) -> dict[str, str]:
        command = [*self._pip_command, "config", "list"]
        listing = self._console.wait(self._console.start(command, self._variables, logged=False))
        return pip_settings.read_settings(listing.output)

    def _run(self, command: list[object]) -> Job:
        return self._console.wait(self._console.start(command, self._variables))

    def _pip(self, *arguments: object) -> Job:
        return self._run([*self._pip_command, *arguments])

    def _pip_install(self, *wanted: str, expected: int) -> Job:
        def attempt() -> Job:
            command = [*self._pip_command, "install", "--no-compile", _WHEELS_ONLY, *wanted]
            job = self._console.start(command, self._variables)
            return self._console.wait(job, lambda output: pip_progress(output, expected))

        job = attempt()
        if (
            job.failed
            and cause_of(job.output) is Cause.CERTIFICATE
            and self._use_system_certificates()
        ):
            return attempt()
        return job

    def _use_system_certificates(self) -> bool:
        """Have pip trust the system's certificates, unless the user named some. True if done.

        Before 24.2, pip does not know the certificates that an office puts on its computers.
        """
        if pip_settings.certificate_file(self._settings, self._variables):
            return False
        trusted = ssl.create_default_context().get_ca_certs(binary_form=True)
        bundle = self._environment.state_folder / "system-certificates.pem"
        bundle.write_text("".join(map(ssl.DER_cert_to_PEM_cert, trusted)), encoding="ascii")
        if trusted:
            self._variables["REQUESTS_CA_BUNDLE"] = str(bundle)
        return bool(trusted)

    def _fetch_uv(self) -> bool:
        """Install uv with pip unless it is there, and say whether it is there now."""
        if f"uv-{UV_VERSION}" in self._environment.packages():
            return True
        job = self._pip_install(f"uv=={UV_VERSION}", expected=1)
        one_source = not self._settings.keys() & {"find-links", "extra-index-url"}
        if job.failed and one_source and (cause := cause_of(job.output)) in CONNECTION_CAUSES:
            # The other packages would wait just as long for the same answer.
            raise setup_error(cause, self._environment.root, job.output)
        return not job.failed

    def _uv(self, *wanted: str) -> Job:
        environment, settings = self._environment, self._settings
        command = [environment.program("uv"), "pip", "install", "--python", environment.python]
        options = [*pip_settings.uv_options(settings, self._variables), "--color=never"]
        variables = pip_settings.uv_variables(settings, self._variables)
        job = self._console.start([*command, *options, _WHEELS_ONLY, *wanted], variables)
        return self._console.wait(job, uv_progress)

    def _diagnose(self, job: Job) -> Cause:
        cause = cause_of(job.output)
        if cause is not Cause.NOT_OFFERED or not (package := missing_package(job.output)):
            return cause
        # Only with -vv does pip say whether the server refused, or what it skipped.
        again = self._pip("install", "-vv", "--dry-run", "--no-deps", _WHEELS_ONLY, package)
        return cause_of(again.output) if again.failed else Cause.SERVER_DOWN


def _pip_has_python_option() -> bool:
    """Whether the running Python has a pip that can install into another environment."""
    try:
        version = importlib.metadata.version("pip")
    except importlib.metadata.PackageNotFoundError:
        return False
    return tuple(map(int, re.findall(r"\d+", version))) >= (23, 1)


def _bar(done: float, total: float, unit: str = "") -> str:
    filled = round(24 * min(done / total, 1))
    return f"[{'#' * filled:.<24}] {done:.0f}/{max(done, total):.0f} {unit}"


def uv_progress(output: str) -> str:
    """A progress bar in megabytes, from the large downloads that uv announces and finishes."""
    sizes = dict(re.findall(r"^Downloading (\S+) \(([\d.]+)MiB\)", output, re.M))
    done = sum(float(sizes.get(name, 0)) for name in re.findall(r"Downloaded (\S+)", output))
    return _bar(done, sum(map(float, sizes.values())), "MB") if sizes else ""


def pip_progress(output: str, expected: int) -> str:
    """A progress bar of the packages that pip has begun, out of `expected`."""
    begun = set(
        re.findall(r"^(?:Collecting|Requirement already satisfied:) ([\w.-]+)", output, re.M)
    )
    return _bar(len(begun), expected) if expected > 1 else ""


def write_wheel(root: Path, folder: Path) -> Path:
    """Write the wheel of the project at `root` into `folder`, and give its path.

    It points to the checkout, in place of `pip install --editable`. That command has to download a
    build backend. It also writes the checkout's path into a `.pth` file, which Python 3.11 on
    Windows reads in the ANSI code page, so that a Persian folder name is not found.
    """
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    name, version = project["name"], project["version"]
    info = f"{name}-{version}.dist-info"
    scripts = "".join(f"{script} = {target}\n" for script, target in project["scripts"].items())
    needs = "".join(f"Requires-Dist: {wanted}\n" for wanted in project["dependencies"])
    files = {
        f"{name}.pth": f"import sys; sys.path.append({str(root)!a})\n",
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{needs}",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/entry_points.txt": f"[console_scripts]\n{scripts}",
    }
    record = "".join(_record_line(path, text.encode()) for path, text in files.items())
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n"
    wheel = folder / f"{name}-{version}-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for path, text in files.items():
            archive.writestr(path, text)
    return wheel


def _record_line(path: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{path},sha256={digest},{len(content)}\n"
