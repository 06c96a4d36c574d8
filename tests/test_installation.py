"""What is installed is what the project declares, and what its manual promises."""

import inspect
import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import vrpwdn_core

ROOT = Path(__file__).parent.parent
# As released. Later versions may add names and arguments, and never take one away.
RELEASED = {
    "InputError": None,
    "VrpwdnError": None,
    "plan_sites": "site_ids date goal seconds seed workspace",
    "solve_file": "path method limit allow_idle seconds iterations seed threads",
}


def python_section():
    manual = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    return manual.split("\n## Python\n")[1].split("\n## ")[0]


def arguments_of(name):
    return set(inspect.signature(getattr(vrpwdn_core, name)).parameters)


def test_the_pins_satisfy_the_declared_dependencies():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for wanted in map(Requirement, project["dependencies"]):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier


def test_the_public_names_are_those_that_the_manual_lists():
    sentence = re.search(r"The public API is (.*?)all in `vrpwdn_core`", python_section(), re.S)
    assert set(re.findall(r"`(\w+)`", sentence[1])) == set(vrpwdn_core.__all__)


def test_each_public_function_takes_the_arguments_that_the_manual_lists():
    rows = re.findall(r"^\| `(\w+)\((\w+)\)` \|(.*)\|$", python_section(), re.M)
    listed = {name: {first, *re.findall(r"`(\w+)`", others)} for name, first, others in rows}
    functions = [n for n in vrpwdn_core.__all__ if inspect.isfunction(getattr(vrpwdn_core, n))]
    assert listed == {name: arguments_of(name) for name in functions}


@pytest.mark.parametrize(("name", "arguments"), RELEASED.items())
def test_what_was_released_is_still_there(name, arguments):
    assert name in vrpwdn_core.__all__
    assert arguments is None or set(arguments.split()) <= arguments_of(name)
