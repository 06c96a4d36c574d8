"""What the set-up assumes about this project and its packages."""

import ast
import importlib.metadata
import subprocess
import sys

from packaging.utils import canonicalize_name

from vrpwdn_core.installer.environment import DEEPEST_FILE
from vrpwdn_core.installer.interpreter import NEWEST, OLDEST, RECOMMENDED
from vrpwdn_core.installer.steps import SEARCH_PACKAGES
from vrpwdn_core.paths import shipped_path


def test_the_search_compiles_with_only_the_packages_that_come_first():
    owners = importlib.metadata.packages_distributions()
    first = {"vrpwdn", *SEARCH_PACKAGES}
    later = [m for m, names in owners.items() if not first & set(map(canonicalize_name, names))]
    script = (
        "import sys; sys.modules.update(dict.fromkeys(sys.argv[1:])); "
        "import vrpwdn_core.planning.warmup, vrpwdn_core.solver.ils.search"
    )
    assert "streamlit" in later
    subprocess.run([sys.executable, "-c", script, *later], check=True)


def test_no_installed_file_lies_deeper_than_the_check_on_long_paths_allows():
    names = [
        line.partition("==")[0] for line in shipped_path("requirements.txt").read_text().split()
    ]
    files = [
        str(file)
        for package in importlib.metadata.distributions()
        if canonicalize_name(package.name) in names
        for file in package.files
        if file.suffix != ".pyc"
    ]
    assert len("Lib/site-packages/") + max(map(len, files)) <= DEEPEST_FILE


def test_run_py_has_no_syntax_that_an_old_python_would_stop_at():
    tree = ast.parse(shipped_path("run.py").read_bytes(), feature_version=(3, 4))
    newer = (ast.JoinedStr, ast.FunctionDef)  # f-strings, and functions with their annotations
    assert not any(isinstance(node, newer) for node in ast.walk(tree))


def test_the_windows_launcher_has_its_line_endings_and_tries_every_fitting_python():
    launcher = shipped_path("Start-VRPWDN.cmd").read_bytes()
    assert launcher.count(b"\n") == launcher.count(b"\r\n")
    commands = launcher.partition(b"\r\n<html")[0].decode("ascii")  # the same in any code page
    for minor in range(OLDEST[1], NEWEST[1] + 1):
        assert f"3.{minor}" in commands
        assert f"3{minor}" in commands
    for text in (commands, shipped_path("run.py").read_text(encoding="utf-8")):
        assert f"Install Python {RECOMMENDED} " in text
