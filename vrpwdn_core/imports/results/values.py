"""One result as a laboratory or a technician writes it."""

import re

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import fold, squeeze
from vrpwdn_core.model.parameter import (
    NONE_FOUND,
    PRESENT,
    Parameter,
    Qualifier,
    Value,
    amount_text,
)
from vrpwdn_core.tables.units import conversion_factor, split_unit
from vrpwdn_core.tables.values import cell_error, parse_number, vocabulary

_NONE_FOUND = vocabulary(
    "nd, not detected, non detect, undetected, none detected, none found, not found, bdl, "
    "below detection limit, absent, absence, abs, neg, negative, nil, zero, no growth, "
    "منفی, صفر, عدم وجود, عدم حضور, عدم تشخیص, مشاهده نشد, یافت نشد"
)
_DETECTION_LIMITS = vocabulary("lod, loq, dl, mdl, rl, mrl, pql")
_PRESENT = vocabulary(
    "present, presence, pos, positive, detected, found, tntc, too numerous to count, "
    "مثبت, مشاهده شد, یافت شد"
)
# Clear only for bacteria, which are either there or not.
_BACTERIA = dict.fromkeys(vocabulary("a, n, no, none, ندارد"), NONE_FOUND)
_BACTERIA |= dict.fromkeys(vocabulary("p, y, yes, دارد"), PRESENT)
_NO_RESULT = vocabulary(
    "n/a, nan, null, none, ns, nt, nm, nr, not sampled, not tested, not measured, not analysed, "
    "not analyzed, no data, pending, ندارد, نامشخص, انجام نشد"
)
_DASHES = re.compile(r"[-—_.* ]*")
_BELOW = re.compile(r"(?:nd ?)?(?:<=?|≤|‹|less than|under|کمتر از|زیر) ?(.+)")
_ABOVE = re.compile(r"(?:>=?|≥|›|more than|greater than|over|بیشتر از|بیش از) ?(.+)")
_PERSIAN_DECIMAL = re.compile(r"(?<=\d)/(?=\d+$)")  # ۰/۵ is a half
LARGEST = 1e12


def parse_result(text: str, parameter: Parameter, unit: str = "") -> Value | None:
    """Parse a result such as "0.5", "<1", "ND" or "present" into the parameter's own unit.

    `unit` applies if the text names none. Gives None for a cell without a result, such as a dash.
    Raises InputError if the text is no result, the unit cannot be converted, or the value is
    impossible.
    """
    word, own_unit = split_unit(text)
    key = squeeze(word)
    if key in _NONE_FOUND or (word.startswith("<") and key in _DETECTION_LIMITS):
        return NONE_FOUND
    if key in _PRESENT or word == "+":
        return PRESENT
    if parameter.is_bacteria and key in _BACTERIA:
        return _BACTERIA[key]
    if _DASHES.fullmatch(word) or (key in _NO_RESULT and not word.startswith("#")):
        return None
    qualifier = Qualifier.EXACT
    for pattern, sign in ((_BELOW, Qualifier.BELOW), (_ABOVE, Qualifier.ABOVE)):
        if found := pattern.fullmatch(word):
            qualifier, word = sign, found[1]
    # Of bacteria, "2/5" in Latin digits counts the tubes that turned.
    parse = parse_number if parameter.is_bacteria and text.isascii() else parse_amount
    try:
        number = parse(word.removesuffix(fold(parameter.unit)).strip())
    except InputError as error:
        if re.fullmatch(r"[\d,]+", word):  # its own message gives the two meanings
            raise
        message = _("“{value}” is not a result. Write a number, <1, >200, ND, present or absent.")
        raise cell_error(message, text) from error
    number = float(amount_text(number * conversion_factor(own_unit or unit, parameter))) + 0.0
    if not parameter.possible_range.allows(number) or abs(number) > LARGEST:
        raise cell_error(_("{parameter} cannot be “{value}”."), text, parameter=parameter.label)
    return Value(number, qualifier)


def parse_amount(text: str) -> float:
    """Parse a number, whose decimal mark may also be the Persian slash. Raises InputError."""
    return parse_number(_PERSIAN_DECIMAL.sub(".", fold(text)))


def is_result_in_words(text: str) -> bool:
    """Whether the text is a result such as "present" or "not detected"."""
    return squeeze(text) in (*_NONE_FOUND, *_PRESENT)


def with_qualifier(text: str, qualifier: str) -> str:
    """Join a value and its qualifier cell into one result: "1" and "<" give "<1".

    "U" and "ND" mean below the detection limit. Flags that say nothing of the amount are ignored.
    """
    sign = fold(qualifier)
    if sign == "u" or squeeze(sign) in _NONE_FOUND:  # the value is then the detection limit
        sign, text = ("<", text) if any(map(str.isdigit, text)) else ("", "ND")
    if sign in ("<", "<=", "≤", ">", ">=", "≥") and text and text[0] not in "<>≤≥":
        return sign + text
    return qualifier if not text and squeeze(sign) in _PRESENT else text


def result_text(value: Value) -> str:
    """Write a value with its sign and without its unit, in a form that `parse_result` reads."""
    return f"{value.qualifier}{amount_text(value.number)}"
