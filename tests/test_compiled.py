"""The kernels' decorators and their cache."""

import os
import subprocess
import sys

import numba
import numpy as np

from vrpwdn_core.compiled import cache_folder, internal

KERNELS = """
from vrpwdn_core.compiled import internal, kernel

@internal
def twice(number):
    return 2 * number

@kernel
def four_times(number):
    return twice(twice(number))

print(four_times(3), len(twice.signatures))
"""


@internal
def _twice(number):
    return 2 * number


def test_an_internal_function_is_compiled_once_and_gets_no_machine_code_of_its_own():
    @numba.njit
    def caller(numbers):
        return _twice(numbers[0]) + _twice(3)

    assert caller(np.array([4], np.int32)) == 14
    (result,) = _twice.overloads.values()
    assert result.library.get_pointer_to_function(result.fndesc.llvm_func_name) == 0


def test_kernels_come_from_the_cache_unless_its_files_are_damaged(tmp_path):
    def run():
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, source], env=variables, text=True).split()

    source = tmp_path / "kernels.py"
    source.write_text(KERNELS)
    assert [run(), run()] == [["12", "1"], ["12", "0"]]
    index, data = (next(tmp_path.rglob(pattern)) for pattern in ("*.nbi", "*.nbc"))
    index.write_bytes(index.read_bytes()[:-9])
    data.write_bytes(bytes(data.stat().st_size))
    assert run() == ["12", "1"]


def test_a_cache_folder_that_cannot_be_made_gives_way_to_one_that_lasts(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file/cache"))
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "environment"))
    assert cache_folder(tmp_path).is_relative_to(tmp_path / "environment")
