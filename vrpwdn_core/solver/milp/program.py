"""A linear program written in blocks of numpy arrays, which is far quicker than row by row."""

import math
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array

from vrpwdn_core.solver.paper.graph import Indices


class Program:
    """A mixed-integer program under construction.

    Variables and constraints are arrays of column and row numbers, which broadcast as numpy arrays
    do.
    """

    def __init__(self) -> None:
        self._names: list[str] = []
        self._columns: list[list[NDArray[Any]]] = []
        self._rows: list[list[NDArray[Any]]] = []
        self._entries: list[list[NDArray[Any]]] = []
        self._row_count = 0

    def variables(
        self,
        names: list[str],
        vehicles: int,
        *,
        upper: ArrayLike,
        cost: ArrayLike = 0.0,
        integer: bool = False,
    ) -> Indices:
        """Add variables from 0 to `upper`. Returns their columns, by vehicle and name."""
        first = len(self._names)
        self._names += [f"{name}_{k}" for k in range(1, vehicles + 1) for name in names]
        columns = np.arange(first, len(self._names)).reshape(vehicles, len(names))
        self._columns.append(_flatten(columns, upper, cost, integer)[1:])
        return columns

    def constraints(
        self,
        shape: tuple[int, ...],
        *terms: tuple[ArrayLike, Indices],
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
    ) -> Indices:
        """Add rows that bound a sum of (coefficient, variable) terms. Returns their numbers."""
        rows = self._row_count + np.arange(math.prod(shape)).reshape(shape)
        self._row_count += rows.size
        self._rows.append(_flatten(rows, lower, upper)[1:])
        for coefficient, columns in terms:
            self.add(rows, coefficient, columns)
        return rows

    def add(self, rows: Indices, coefficient: ArrayLike, columns: Indices) -> None:
        """Add terms to existing rows. Terms that fall on one row are summed."""
        self._entries.append(_flatten(rows, coefficient, columns))

    def load(self) -> highspy.Highs:
        """A silent HiGHS instance that holds the program."""
        rows, values, columns = _concatenate(self._entries)
        shape = (self._row_count, len(self._names))
        matrix = coo_array((values.astype(np.float64), (rows, columns)), shape=shape).tocsc()
        matrix.eliminate_zeros()
        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = shape
        model.col_names_ = self._names
        model.row_names_ = [f"c{row}" for row in range(self._row_count)]
        model.col_lower_ = np.zeros(len(self._names))
        model.col_upper_, model.col_cost_, integer = _concatenate(self._columns)
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        model.integrality_ = [kinds[flag] for flag in integer.tolist()]
        model.row_lower_, model.row_upper_ = _concatenate(self._rows)
        model.a_matrix_.start_ = matrix.indptr
        model.a_matrix_.index_ = matrix.indices
        model.a_matrix_.value_ = matrix.data
        highs = highspy.Highs()
        highs.silent()
        highs.passModel(model)
        return highs


def _flatten(*arrays: ArrayLike) -> list[NDArray[Any]]:
    return [array.ravel() for array in np.broadcast_arrays(*arrays)]


def _concatenate(blocks: list[list[NDArray[Any]]]) -> list[NDArray[Any]]:
    return [np.concatenate(parts) for parts in zip(*blocks, strict=True)]
