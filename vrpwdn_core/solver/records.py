"""numpy record arrays with typed fields, for the state of the kernels.

A subclass of `Record` lists the fields of one record, and `new_records` makes an array of them. The
class is never instantiated: it gives the dtype, and tells mypy the fields. A kernel reads a field
as `stops[3].service`. Plain Python reads it as `stops[3]["service"]`, and that field of every
record as `stops["service"]`.
"""

from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, cast, get_type_hints, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Record:
    """Fields of type `float`, `int` and `bool` take 64 bits each. A numpy type keeps its width.

    A field whose type is a class of such fields is a record inside the record.
    """

    if TYPE_CHECKING:

        def __getitem__(self, field: str) -> Any: ...
        def __setitem__(self, field: str, value: float) -> None: ...


R = TypeVar("R", bound=Record)


class Records(Protocol[R]):
    """A one-dimensional numpy array of records."""

    @overload
    def __getitem__(self, index: int) -> R: ...
    @overload
    def __getitem__(self, index: str) -> NDArray[Any]: ...
    def __setitem__(self, index: int | str, value: R | ArrayLike) -> None: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[R]: ...


class RecordTable(Protocol[R]):
    """A numpy array of records with more dimensions. One index gives a row of a table with two."""

    @overload
    def __getitem__(self, index: int) -> Records[R]: ...
    @overload
    def __getitem__(self, index: tuple[int, ...]) -> R: ...
    def __setitem__(self, field: str, value: ArrayLike) -> None: ...


@cache  # numba tells dtypes apart by identity, and keeps each one that it has seen
def _dtype(kind: type) -> np.dtype[Any]:
    """The layout of a number, or of a class from the types of its fields."""
    kind = {float: np.float64, int: np.int64, bool: np.int64}.get(kind, kind)
    if issubclass(kind, np.generic):
        return np.dtype(kind)
    fields = [(name, _dtype(field)) for name, field in get_type_hints(kind).items()]
    return np.dtype(fields, align=True)


def new_records(record: type[R], count: int) -> Records[R]:
    """An array of `count` records, with every field zero."""
    return cast("Records[R]", np.zeros(count, _dtype(record)))  # type: ignore[arg-type]


def new_record_table(record: type[R], shape: tuple[int, ...]) -> RecordTable[R]:
    """Like `new_records`, for more than one dimension."""
    return cast("RecordTable[R]", np.zeros(shape, _dtype(record)))  # type: ignore[arg-type]
