"""The kernels' decorators and their cache. Each use of numba's internals has a test here."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from vrpwdn_core.compiled import cache_folder, internal

CALLEE = """
from vrpwdn_core.compiled import internal

@internal
def twice(number):
    return 2 * number
"""
KERNELS = """
from callee import twice
from vrpwdn_core.compiled import kernel

@kernel
def four_times(number):
    return twice(twice(number))

print(four_times(3), len(twice.signatures))
"""


@internal
def _twice(number):
    return 2 * number


@pytest.fixture(scope="module")
def compiled_twice():
    """The result of compiling `_twice` for a caller that gives it an int32 and a constant."""

    @numba.njit
    def caller(numbers):
        return _twice(numbers[0]) + _twice(3)

    assert caller(np.array([4], np.int32)) == 14
    return next(iter(_twice.overloads.values()))


def test_a_function_is_compiled_once_for_all_integers(compiled_twice):
    assert _twice.signatures == [compiled_twice.signature.args] == [(numba.int64,)]


def test_an_internal_function_gets_no_machine_code_of_its_own(compiled_twice):
    name = compiled_twice.fndesc.llvm_func_name
    assert compiled_twice.library.get_pointer_to_function(name) == 0


def test_an_internal_function_gets_no_wrapper_for_python_or_c(compiled_twice):
    defined = [function.name for function in compiled_twice.library.get_defined_functions()]
    assert defined == [compiled_twice.fndesc.llvm_func_name]


def test_compiled_code_counts_no_references(compiled_twice):
    assert not compiled_twice.target_context.enable_nrt


def test_other_numba_code_keeps_its_own_cache_folder(monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "elsewhere")
    internal(lambda: None)
    assert numba.config.CACHE_DIR == "elsewhere"


@pytest.mark.slow
def test_kernels_come_from_the_cache_unless_it_is_damaged_or_a_callee_has_changed(tmp_path):
    """Each run prints the kernel's result, then 1 if it had to compile and 0 if not."""

    def run():
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, source], env=variables, text=True).split()

    source, callee = tmp_path / "kernels.py", tmp_path / "callee.py"
    source.write_text(KERNELS)
    callee.write_text(CALLEE)
    assert [run(), run()] == [["12", "1"], ["12", "0"]]
    index, data = (next(tmp_path.rglob(pattern)) for pattern in ("*.nbi", "*.nbc"))
    index.write_bytes(index.read_bytes()[:-9])
    data.write_bytes(bytes(data.stat().st_size))
    assert run() == ["12", "1"]
    callee.write_text(CALLEE.replace("2 *", "10 *"))
    assert run() == ["300", "1"]


def test_a_cache_folder_that_cannot_be_made_gives_way_to_one_that_lasts(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file/cache"))
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "environment"))
    assert cache_folder(tmp_path).is_relative_to(tmp_path / "environment")
