"""The units in which laboratories report, and their conversion to a parameter's own."""

import re

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import fold, shorten
from vrpwdn_core.model.parameter import PH, Parameter

_LITRE = r" ?(?:/|per|بر|در) ?(?:l(?:it(?:re|er)|t|it)?|لیتر)"
_COUNT = r"(?:(?:mpn|cfu|ufc|no\.?|n|#|count|colonies|org\w*) ?)?(?:/|per|در) ?"
# Each pattern, what it measures, and how many of that measure's usual unit it is.
_UNITS = [
    (re.compile(rf"(?:(?<![a-zμ])|(?=/))(?:{pattern})(?![a-z])"), measure, factor)
    for pattern, measure, factor in (
        (rf"(?:[uμ]g|mcg|میکرو ?گرم){_LITRE}|[uμ]g[ _.]?l(?:-1)?|ppb|mg/m3", "mass", 1e-3),
        (rf"(?:mg(?: ?cl2?)?|میلی ?گرم){_LITRE}|mg[ _.]?l(?:-1)?|ppm|g/m3", "mass", 1.0),
        (rf"(?:g|گرم){_LITRE}", "mass", 1e3),
        (r"ntu|fnu|ftu", "turbidity", 1.0),
        (rf"{_COUNT}(?P<volume>[1-9]\d{{0,3}})? ?(?:ml|cc|میلی ?لیتر)", "count", 100.0),
        (r"(?:mpn|cfu)(?! ?/)|p ?/ ?a|presence ?/ ?absence|present ?/ ?absent", "count", 1.0),
    )
]
_BRACKETED = re.compile(r"[(\[]([^)\]]+)[)\]]")
_LIKE_A_UNIT = re.compile(r"\S{1,6} ?/ ?\d* ?\w{1,3}|%|°? ?[cf]")
_UNKNOWN_UNIT = re.compile(r"\b(?:[mμu]?mol|meq|cfu|mpn|[mμun]g) ?/ ?\w+")
_NO_UNIT = ("", "-", "none", "n/a")


def _find_unit(text: str) -> tuple[str, str, float] | None:
    """The unit as it stands in the text, what it measures, and its factor."""
    folded = fold(text)
    for pattern, measure, factor in _UNITS:
        if found := pattern.search(folded):
            return found[0], measure, factor / int(found.groupdict().get("volume") or 1)
    return None


def unit_in(header: str) -> str:
    """The unit that a header names, or "". Brackets may hold a method instead: "(Quanti-Tray)"."""
    bracketed = [text.strip() for text in _BRACKETED.findall(header)]
    for text in bracketed:
        if _find_unit(text) or _LIKE_A_UNIT.fullmatch(fold(text)):
            return text
    known = _find_unit(header)
    unknown = _UNKNOWN_UNIT.search(fold(header))
    return known[0] if known else unknown[0] if unknown else ""


def split_unit(cell: str) -> tuple[str, str]:
    """Fold a cell such as "0.5 mg/L", and split it into the value and the unit, which may be ""."""
    folded, known = fold(cell), _find_unit(cell)
    if known and folded.endswith(known[0]):
        return folded.removesuffix(known[0]).strip(), known[0]
    return folded, ""


def conversion_factor(unit: str, parameter: Parameter) -> float:
    """The factor from `unit` to the parameter's own unit. Raises InputError if none is known."""
    if fold(unit) in _NO_UNIT or parameter.id == PH or not parameter.unit:
        return 1.0
    if fold(unit).replace(" ", "") == fold(parameter.unit).replace(" ", ""):
        return 1.0
    given, own = _find_unit(unit), _find_unit(parameter.unit)
    if given and own and given[1] == own[1]:
        return given[2] / own[2]
    message = _("{parameter} is kept in {own}, and “{unit}” cannot be converted to that.")
    raise InputError(
        message.format(parameter=parameter.label, own=parameter.unit, unit=shorten(unit))
    )
