"""What one package calls in another has a docstring, which adds to the name and lists its errors.

Each folder of `vrpwdn_core` is a package, and so is each trade of `planning`. The source is read,
not run, so a method counts as called when another package uses an attribute of its name.
"""

import ast
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FUNCTION = ast.FunctionDef | ast.AsyncFunctionDef
FILLER = "a an and as for from in is it its of on or return that the this to with"


@dataclass(frozen=True)
class Definition:
    module: str
    name: str  # "function", "Class" or "Class.method"
    node: ast.AST

    def __str__(self):
        return f"{self.module.replace('.', '/')}.py:{self.node.lineno} {self.name}"

    @property
    def docstring(self):
        return ast.get_docstring(self.node) or ""


@cache
def modules():
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_bytes())
        for path in sorted((ROOT / "vrpwdn_core").rglob("*.py"))
    }


def package_of(module):
    parts = module.split(".")
    return ".".join(parts[1:3]) if parts[1] == "planning" and len(parts) > 3 else parts[1]


def definitions(module):
    for node in modules()[module].body:
        if isinstance(node, FUNCTION | ast.ClassDef):
            yield Definition(module, node.name, node)
        if isinstance(node, ast.ClassDef):
            for member in node.body:
                if isinstance(member, FUNCTION):
                    yield Definition(module, f"{node.name}.{member.name}", member)


@cache
def users():
    """The packages that use each `module.name`, and those that use each bare attribute."""
    found = defaultdict(set)
    for module, tree in modules().items():
        imported = {
            alias.asname or alias.name: f"{node.module}.{alias.name}"
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        }
        names = set(imported.values())
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute):
                names.add(node.attr)
                if isinstance(node.value, ast.Name) and node.value.id in imported:
                    names.add(f"{imported[node.value.id]}.{node.attr}")
        for name in names:
            found[name].add(package_of(module))
    return found


def is_called_from_outside(definition):
    owner, _dot, method = definition.name.partition(".")
    if owner.startswith("_") or method.startswith("_"):
        return False
    outside = users()[f"{definition.module}.{owner}"] - {package_of(definition.module)}
    if not method:
        return bool(outside)
    is_property = any("property" in ast.unparse(d) for d in definition.node.decorator_list)
    return bool(outside and users()[method] - {package_of(definition.module)}) and not is_property


def errors_raised(function):
    return {
        name
        for node in ast.walk(function)
        if isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call)
        if re.fullmatch(r"[A-Z]\w*Error", name := ast.unparse(node.exc.func).split(".")[-1])
    }


def words(text):
    return {word.lower().rstrip("s") for word in re.findall(r"[A-Z]?[a-z0-9]+|[A-Z]+", text)}


def faults(definition):
    said = definition.docstring
    if said and words(said) <= words(definition.name) | words(FILLER):
        yield "only repeats its name"
    if not is_called_from_outside(definition):
        return
    if not said:
        yield "has no docstring"
    elif isinstance(definition.node, FUNCTION):
        yield from (f"raises {e} unsaid" for e in errors_raised(definition.node) if e not in said)


@pytest.mark.parametrize("package", sorted({package_of(module) for module in modules()}))
def test_what_another_package_calls_is_explained(package):
    found = [
        f"{definition} {fault}"
        for module in modules()
        if package_of(module) == package
        for definition in definitions(module)
        for fault in faults(definition)
    ]
    assert not found, "\n".join(found)


def test_a_docstring_that_repeats_the_name_is_caught():
    (node,) = ast.parse('def load_sites():\n    """Load the sites."""').body
    repeating = Definition("vrpwdn_core.tables.example", node.name, node)
    assert list(faults(repeating)) == ["only repeats its name"]
