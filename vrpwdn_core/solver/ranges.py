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
Amount = Annotated[float, Range("a finite number, 0 or more", lambda value: 0 <= value < math.inf)]
Positive = Annotated[float, Range("a finite number above 0", lambda value: 0 < value < math.inf)]
Count = Annotated[int, whole_from(1)]


def check_range(name: str, value: object, valid: Range) -> None:
    """Raises ValueError, which names the setting, unless the value is a number in the range."""
    if isinstance(value, bool) or not isinstance(value, Real) or not valid.contains(value):  # type: ignore[arg-type]
        raise ValueError(f"{name} must be {valid.description}, not {value!r}")


def check_ranges(settings: object, prefix: str = "") -> None:
    """Apply `check_range` to each field whose type has a range. `prefix` goes before its name."""
    for name, kind in type(settings).__annotations__.items():
        for valid in getattr(kind, "__metadata__", ()):
            check_range(prefix + name, getattr(settings, name), valid)
