"""A set-up that fails says why, in English and Persian."""

import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from tests.installer.stand_ins import PASSWORD, USER, has_persian, wheel
from vrpwdn_core.installer import environment
from vrpwdn_core.installer.causes import Cause, cause_of, setup_error
from vrpwdn_core.installer.console import SetupError, in_each_language, without_credentials
from vrpwdn_core.installer.interpreter import Interpreter, this_python, why_unsupported
from vrpwdn_core.installer.steps import REQUIREMENTS, Setup
from vrpwdn_core.paths import shipped_path

WINDOWS = Interpreter("3.13", "cpython", False, "win32", "amd64", "")
MAC = replace(WINDOWS, system="darwin", processor="arm64", system_version="14.1")
LINUX = replace(WINDOWS, system="linux", processor="aarch64", system_version="2.28")


def test_no_connection_and_a_dead_proxy_are_told_apart(project, dead_address):
    project.variables["PIP_RETRIES"] = "1"
    with_password = dead_address.replace("//", f"//{USER}:{PASSWORD}@")
    shown = project.run("setup", code=1, PIP_INDEX_URL=f"{with_password}/simple")
    assert "cannot be reached" in shown
    assert has_persian(shown)
    assert "setup.log" in shown
    assert "The proxy does not answer" in project.run("setup", code=1, PIP_PROXY=with_password)


def test_an_index_that_refuses_is_not_said_to_lack_the_package(project, index):
    index.status = 403
    assert "refuses this computer" in project.run(code=1)


def test_a_missing_version_and_a_missing_wheel_are_told_apart(project, index):
    index.files = wheel("numba") | wheel("alpha", "0.9") | wheel("alpha", "0.8", "cp27-none-win32")
    assert "does not offer alpha==1.0" in project.run(code=1)
    index.files |= wheel("alpha", tag="cp27-cp27m-win32")
    assert "has alpha==1.0, but not ready-made" in project.run(code=1)


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("ERROR: ... an OSError: [Errno 28] No space left on device", Cause.DISK_FULL),
        ("OSError: [WinError 112] فضای کافی روی دیسک نیست", Cause.DISK_FULL),
        ("NewConnectionError ...\nOSError: [Errno 122] Disk quota exceeded", Cause.DISK_FULL),
        ("PermissionError: [WinError 5] Zugriff verweigert", Cause.NOT_WRITABLE),
        ("[Errno 30] Read-only file system: '.venv'", Cause.NOT_WRITABLE),
        ("PermissionError: [WinError 32] ...", Cause.IN_USE),
        ("[Errno 2] ...\nHINT: ... Windows Long Path support enabled", Cause.PATH_TOO_LONG),
        ("python: No module named ensurepip", Cause.NO_VENV),
        ("ImportError: DLL load failed while importing _typeconv", Cause.LIBRARY_BLOCKED),
        ("NewConnectionError(... [WinError 10013] ...)", Cause.OFFLINE),
        ("NewConnectionError(... [Errno 13] Permission denied)", Cause.OFFLINE),
        ("ResponseError('too many 503 error responses')", Cause.SERVER_DOWN),
        ("ERROR: THESE PACKAGES DO NOT MATCH THE HASHES FROM", Cause.DAMAGED),
        ("ERROR: Cannot install numpy==2 because of a conflict", Cause.UNKNOWN),
    ],
)
def test_what_the_system_says_is_read_as_its_cause(output, cause):
    assert cause_of(output) is cause


@pytest.mark.parametrize("cause", Cause)
def test_each_cause_has_words_in_both_languages(cause):
    texts = in_each_language(setup_error(cause, Path("folder"), "ERROR: reason").message)
    assert (has_persian(texts["en"]), has_persian(texts["fa"])) == (False, True)


@pytest.mark.parametrize(
    ("text", "hidden"),
    [
        ("in https://me:p@ss/w@host/simple.", "in https://****@host/simple."),
        ("--find-links=https://token@host/a", "--find-links=https://****@host/a"),
        ("proxy 'me:word@host:3128'", "proxy '****@host:3128'"),
        ("alpha @ file:///wheels", "alpha @ file:///wheels"),
    ],
)
def test_credentials_are_hidden(text, hidden):
    assert without_credentials(text) == hidden


@pytest.mark.parametrize(
    ("python", "remedy"),
    [
        (replace(WINDOWS, version="3.15"), "This is Python 3.15"),
        (replace(WINDOWS, processor="32-bit"), "Windows installer (64-bit)"),
        (replace(WINDOWS, processor="arm64"), "Windows installer (64-bit)"),
        (replace(WINDOWS, free_threaded=True), "the usual Python"),
        (replace(LINUX, implementation="pypy"), "the usual Python"),
        (replace(MAC, processor="x86_64"), "Apple processor"),
        (replace(MAC, system_version="13.6"), "macOS 14"),
        (replace(LINUX, system_version="2.17"), "glibc 2.28"),
        (replace(LINUX, system_version=""), "glibc 2.28"),
    ],
)
def test_a_python_without_wheels_is_told_what_to_install(python, remedy):
    assert remedy in why_unsupported(python)()


def test_pythons_with_wheels_pass():
    assert [why_unsupported(python) for python in (WINDOWS, MAC, LINUX, this_python())] == [
        None
    ] * 4


def test_an_unfit_python_a_long_path_and_no_venv_module_stop_it_early(tmp_path, monkeypatch):
    def refusal():
        with pytest.raises(SetupError) as raised:
            Setup(tmp_path, REQUIREMENTS, ()).run()
        return str(raised.value)

    for name in (REQUIREMENTS, "pyproject.toml"):
        shutil.copy(shipped_path(name), tmp_path)
    monkeypatch.setitem(sys.modules, "venv", None)
    with monkeypatch.context() as patch:
        patch.setattr("vrpwdn_core.installer.interpreter.NEWEST", (3, 10))
        assert "This is Python" in refusal()
    with monkeypatch.context() as patch:
        patch.setattr(environment, "_longest_path", lambda: environment.DEEPEST_FILE)
        assert "too long" in refusal()
    assert not (tmp_path / ".venv").exists()
    assert "python3-venv" in refusal()

    def forbidden(*_arguments, **_options):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "mkdir", forbidden)  # file modes would not stop root
    assert "not allowed to write" in refusal()


def test_run_py_alone_says_to_unpack_and_an_old_python_what_to_install(tmp_path):
    shutil.copy(shipped_path("run.py"), tmp_path)
    as_old = (
        "import runpy, sys; sys.version_info = (3, 8); runpy.run_path('run.py', {}, '__main__')"
    )
    for arguments, remedy in ((["run.py"], "Extract All"), (["-c", as_old], "This is Python 3.8")):
        ended = subprocess.run([sys.executable, *arguments], cwd=tmp_path, capture_output=True)
        assert (ended.returncode, has_persian(ended.stderr.decode())) == (1, True)
        assert remedy in ended.stderr.decode()
