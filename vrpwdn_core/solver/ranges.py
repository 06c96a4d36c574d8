"""Number types that carry their valid range, and the check of settings that are typed with them."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Annotated, NamedTuple


class Range(NamedTuple):
    description: str  # completes the sentence "It must be ..."
    contains: Callable[[float], bool]


def whole_from(least: int) -> Range:
    most = 10**9  # so that sums and products of two still fit a kernel's integers
    return Range(
        f"a whole number from {least} to {most:,}",
        lambda value: isinstance(value, Integral) and least <= value <= most,
    )


Share = Annotated[float, Range("a number from 0 to 1", lambda value: 0 <= value <= 1)]
Part = Annotated[float, Range("a number above 0 and below 1", lambda value: 0 < value < 1)]
Positive = Annotated[float, Range("a finite number above 0", lambda value: 0 < value < math.inf)]
Count = Annotated[int, whole_from(1)]


def check_ranges(settings: object) -> None:
    """Raises ValueError, which names the field, unless each is a number in its type's range."""
    for name, kind in type(settings).__annotations__.items():
        value = getattr(settings, name)
        for valid in getattr(kind, "__metadata__", ()):
            if isinstance(value, bool) or not isinstance(value, Real) or not valid.contains(value):
                raise ValueError(f"{name} must be {valid.description}, not {value!r}")
