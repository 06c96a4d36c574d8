"""The cause of a failed set-up, read from what pip, the compiler or the system said.

The patterns use class names and error numbers where they can, since Windows translates its texts.
"""

import re
from collections.abc import Callable
from enum import Enum
from pathlib import Path

from vrpwdn_core.i18n import _
from vrpwdn_core.installer.console import SetupError, without_credentials


class Cause(Enum):
    """Why a set-up failed. Each value is a pattern to find in the output.

    The order matters, since the first match wins: a failed connection also ends in "No matching
    distribution".
    """

    DISK_FULL = r"No space left on device|Disk quota exceeded|Errno 28\]|WinError 112\]"
    PATH_TOO_LONG = r"File name too long|WinError 206\]|Long Path support"
    IN_USE = r"WinError 32\]|Text file busy"
    # A firewall gives a connection the same numbers.
    NOT_WRITABLE = r"(?m)^(?!.*ConnectionError).*(Errno (1|13|30)|WinError (5|19))\]"
    NO_VENV = r"No module named '?(venv|ensurepip)|ensurepip is disabled"
    LIBRARY_BLOCKED = (
        r"DLL load failed|Could not find/load shared object|WinError (126|1260|4551)\]"
    )
    FILES_MISSING = r"ModuleNotFoundError|ImportError"
    CERTIFICATE = r"CERTIFICATE_VERIFY_FAILED|SSLCertVerificationError|suitable TLS CA certificate"
    PROXY = r"ProxyError|407 Client Error|SOCKS support|ProxySchemeUnknown|check proxy URL"
    NO_HTTPS = r"not a trusted or secure host"
    REFUSED = r"(401|403|429|451) Client Error|HTTP error (401|403|429|451)"
    SERVER_DOWN = r"too many 5\d\d error|5\d\d Server Error|HTTP error 5\d\d"
    OFFLINE = (
        r"NewConnectionError|NameResolutionError|Failed to establish a new connection|SSLError"
        r"|TimeoutError|timed out|ProtocolError|IncompleteRead|ConnectionResetError"
    )
    DAMAGED = r"DO NOT MATCH THE HASHES|Wheel .* is invalid|incomplete-download"
    NO_WHEEL = r"(wheel's tags|No sources permitted|requires a different Python).*[-/]{file}"
    NOT_OFFERED = r"No matching distribution found|HTTP error 404"
    UNKNOWN = r""


CONNECTION_CAUSES = (Cause.OFFLINE, Cause.PROXY, Cause.CERTIFICATE)

_MESSAGES: dict[Cause, Callable[[], str]] = {
    Cause.DISK_FULL: lambda: _(
        "The disk is full. The set-up needs about 2 GB. Make room, then start again."
    ),
    Cause.PATH_TOO_LONG: lambda: _(
        "The path of the program's folder is too long: {folder}. Move the folder nearer to the top "
        "of the drive, for example to C:\\vrpwdn, then start again."
    ),
    Cause.IN_USE: lambda: _(
        "Another program is using files in {folder}. Close the dashboard if it is running, or wait "
        "for the virus scanner to finish, then start again."
    ),
    Cause.NOT_WRITABLE: lambda: _(
        "The set-up is not allowed to write in {folder}. Close the dashboard if it is running. "
        "Otherwise copy that folder to a place of your own, such as your user folder, and start it "
        "there."
    ),
    Cause.NO_VENV: lambda: _(
        "This Python lacks its venv module. On Debian or Ubuntu, install the package python3-venv. "
        "Elsewhere, install Python from python.org. Then start again."
    ),
    Cause.LIBRARY_BLOCKED: lambda: _(
        "The system cannot load a part of the program. On Windows, install the “Microsoft Visual "
        "C++ Redistributable (x64)”. If that does not help, ask your IT staff to allow the "
        "programs in {folder}."
    ),
    Cause.FILES_MISSING: lambda: _(
        "Some installed files are missing; a virus scanner may have removed them. Start again, and "
        "they are installed anew."
    ),
    Cause.CERTIFICATE: lambda: _(
        "The certificate of the package server is not trusted. Check this computer's date and "
        "time. If your office inspects its connections, ask your IT staff for their certificate "
        "file, and name it in PIP_CERT. Then start again."
    ),
    Cause.PROXY: lambda: _(
        "The proxy does not answer, or does not let the download through. If a VPN program set it, "
        "start that program or turn the proxy off. Otherwise ask your IT staff for the proxy's "
        "address and password, and put them in HTTPS_PROXY. Then start again."
    ),
    Cause.NO_HTTPS: lambda: _(
        "pip ignores your package server, because its address does not begin with https. If you "
        "trust that server, put its name in PIP_TRUSTED_HOST. Then start again."
    ),
    Cause.REFUSED: lambda: _(
        "The package server refuses this computer. It may want a password, or be blocked on this "
        "network or in this country. Try another network, or name another server in "
        "PIP_INDEX_URL. Then start again."
    ),
    Cause.SERVER_DOWN: lambda: _("The package server is out of order. Start again later."),
    Cause.OFFLINE: lambda: _(
        "The package server cannot be reached, or the connection broke. The set-up needs the "
        "internet once. Connect, then start again. For a computer that has no internet, see "
        "docs/installing.md."
    ),
    Cause.DAMAGED: lambda: _("A download arrived damaged. Start again to fetch it anew."),
    Cause.NO_WHEEL: lambda: _(
        "The package server has {package}, but not ready-made for this Python and this computer. "
        "Install the usual 64-bit Python from python.org, or name another server in "
        "PIP_INDEX_URL. Then start again."
    ),
    Cause.NOT_OFFERED: lambda: _(
        "The package server or folder that pip is set to use does not offer {package}. It may be "
        "out of date, or the network may want you to sign in first. Name another server in "
        "PIP_INDEX_URL, or start again later."
    ),
    Cause.UNKNOWN: lambda: _(
        "The set-up failed: {reason}. Start again. If it fails again, send its log to whoever "
        "looks after the program."
    ),
}


def missing_package(output: str) -> str:
    """The requirement that pip did not find, such as `numpy==2.4.6`, or else ""."""
    found = re.search(r"(?:No matching distribution found for|install requirement) (\S+)", output)
    return found[1] if found else ""


def cause_of(output: str) -> Cause:
    """The first cause whose pattern is in the output. `Cause.UNKNOWN` matches any."""
    name, _equals, version = missing_package(output).partition("==")
    file = rf"(?i:{re.sub(r'[^A-Za-z0-9]+', '[-_.]', name)})-{re.escape(version)}(-|\.tar|\.zip)"
    return next(c for c in Cause if re.search(c.value.replace("{file}", file), output))


def setup_error(cause: Cause, folder: Path, output: str = "") -> SetupError:
    """The error to raise for a cause. `folder` is the project's, `output` the failed program's."""
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    errors = [line for line in lines if line.startswith("ERROR")]
    reason = without_credentials((errors[:1] or lines[-1:] or ["?"])[0]).rstrip(".")[:300]
    package = missing_package(output) or "?"
    return SetupError(
        lambda: _MESSAGES[cause]().format(folder=folder, package=package, reason=reason)
    )
