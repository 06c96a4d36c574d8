import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import vrpwdn_core

ROOT = Path(__file__).parent.parent


def test_the_pins_satisfy_the_declared_dependencies():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for wanted in map(Requirement, project["dependencies"]):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier


def test_the_public_api_is_what_the_docs_promise():
    assert vrpwdn_core.__all__ == ["InputError", "VrpwdnError", "plan_sites", "solve_file"]
