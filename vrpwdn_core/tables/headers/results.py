"""What laboratories call the columns of their tables, and the parameters in them."""

import re
from collections.abc import Iterable, Sequence

from vrpwdn_core.model.names import fold, squeeze
from vrpwdn_core.model.parameter import (
    CHLORINE,
    COLIFORM,
    DEFAULT_PARAMETERS,
    E_COLI,
    PH,
    TURBIDITY,
    Parameter,
)
from vrpwdn_core.tables.headers.words import header_words, words
from vrpwdn_core.tables.units import unit_in
from vrpwdn_core.tables.values import vocabulary

# Within a field, an earlier header wins over a later one.
RESULT_HEADERS = {
    "site": vocabulary(
        "site, site id, site code, sample site, sampling site, station, station id, station code, "
        "sample point, sampling point, point, point id, location id, location code, "
        "monitoring location identifier, well id, id, code, location, site name, name, "
        "کد نقطه, شناسه نقطه, نقطه, کد محل, کد ایستگاه, ایستگاه, شناسه, کد, محل نمونه برداری, "
        "نقطه نمونه برداری, محل"
    ),
    "date": vocabulary(
        "sample date, sampling date, date sampled, collection date, date collected, sampled, "
        "sampled at, collected, activity start date, date, datetime, date and time, timestamp, "
        "تاریخ نمونه برداری, تاریخ نمونه, تاریخ, تاریخ و ساعت"
    ),
    "time": vocabulary(
        "sample time, sampling time, time sampled, collection time, time collected, time, "
        "ساعت نمونه برداری, زمان نمونه برداری, ساعت, زمان"
    ),
    "sample": vocabulary(
        "sample number, sample no, sample id, lab id, lab no, lab number, sample code, sample, "
        "شماره نمونه, کد نمونه, شناسه نمونه"
    ),
    "parameter": vocabulary(
        "parameter, parameter name, analyte, analyte name, determinand, characteristic name, test, "
        "test name, analysis, پارامتر, نام پارامتر, ازمون, نام ازمون, ازمایش, نام ازمایش, فاکتور"
    ),
    "value": vocabulary(
        "value, result, result value, result measure value, reading, concentration, "
        "مقدار, نتیجه, نتیجه ازمون, نتیجه ازمایش"
    ),
    "qualifier": vocabulary(
        "qualifier, result qualifier, sign, operator, prefix, flag, "
        "result detection condition text, علامت"
    ),
    "unit": vocabulary("unit, units, result unit, result units, uom, واحد, یکا"),
}

_E_COLI = re.compile(r"(?<![a-z])e[\W_]*coli|escherichia|اشر[ی]?ش[ی]?ا|(?<!\w)ای[\W_]*کو?لای")
_WORDS = {
    COLIFORM: words("coliform, coliforms, کلیفرم, کلیفرمها, کلیفرمهای"),
    CHLORINE: words("chlorine, frc, fac, کلر"),
    TURBIDITY: words("turbidity, turb, کدورت"),
}
_SPELLINGS = {
    COLIFORM: re.compile(r"کلی فرم"),
    CHLORINE: re.compile(r"(?<![a-z])(cl2|(free|res(idual)?)[\W_]*cl|cl[\W_]*(free|res))(?![a-z])"),
    PH: re.compile(r"(?<![a-z])p\.?h(?![a-z])|پی ?اچ|اسیدیته"),
    TURBIDITY: re.compile(r"^ntu$"),
}
# With one of these, it is another test that only sounds alike.
_OTHER_TEST = {
    COLIFORM: words("fecal, faecal, thermotolerant, non, مدفوعی, گرماپای"),
    CHLORINE: words("total, combined, dioxide, dose, dosage, demand, کل, ترکیبی, اکسید, تزریق"),
    PH: words("temp, temperature, saturation, دما, دمای"),
}
# And with one of these, the column is about the test but holds no result.
_NO_RESULT = words(
    "limit, limits, max, min, maximum, minimum, standard, method, unit, units, date, time, "
    "qualifier, flag, sign, status, comment, comments, analyst, ok, pass, lod, loq, mdl, "
    "mcl, target, setpoint, guideline, threshold, spec, dilution, volume, uncertainty, "
    "هدف, رقت, حد, مجاز, استاندارد, روش, واحد, تاریخ, وضعیت"
)
_PLAIN = frozenset().union(*_WORDS.values()) | words(
    "free, residual, res, available, total, cl, ph, p, h, result, value, count, bacteria, "
    "confirmed, final, ntu, mpn, cfu, mg, l, ppm, ازاد, باقیمانده, باقی, مانده, کل, کلی, فرم, ها"
)
_BRACKETS = re.compile(r"\([^)]*\)|\[[^\]]*\]")
_TRAILING_UNIT = re.compile(r"[\s_,]+\S+ ?/.*$")


def without_unit(header: str) -> str:
    """Remove the unit from a header: "Nitrate (as N) (mg/L)" gives "Nitrate (as N)"."""
    remaining = _BRACKETS.sub(lambda found: "" if unit_in(found[0]) else found[0], header)
    return " ".join(_TRAILING_UNIT.sub("", remaining).split())


def parameter_in(text: str, parameters: Sequence[Parameter]) -> Parameter | None:
    """The one of `parameters` that a header or cell names, or None.

    "Chlorine limit" names chlorine too. Use `result_parameter` to exclude such headers.
    """
    for form in (text, without_unit(text)):
        for parameter in parameters:
            if squeeze(form) in (squeeze(parameter.id), squeeze(parameter.label)):
                return parameter
    bare = squeeze(_BRACKETS.sub("", text))  # they may hold a method, or a unit of any kind
    if own := next((p for p in parameters if not p.is_built_in and squeeze(p.id) == bare), None):
        return own
    found, folded = header_words(text), fold(text)
    named = [E_COLI] * bool(_E_COLI.search(folded)) + [
        name
        for name in (COLIFORM, CHLORINE, TURBIDITY, PH)
        if found & _WORDS.get(name, frozenset()) or _SPELLINGS[name].search(folded)
        if not found & _OTHER_TEST.get(name, frozenset())
    ]
    return next((one for one in parameters if named and one.id == named[0]), None)


def holds_result(header: str) -> bool:
    """Whether a header can stand over results, unlike "Chlorine limit" or "pH method"."""
    return not header_words(_BRACKETS.sub("", without_unit(header))) & _NO_RESULT


def result_parameter(text: str, parameters: Sequence[Parameter]) -> Parameter | None:
    """The parameter whose results stand under this header, or beside this cell."""
    parameter = parameter_in(text, parameters)
    is_its_name = parameter and squeeze(without_unit(text)) == squeeze(parameter.id)
    return parameter if is_its_name or holds_result(text) else None


def is_plainly_named(header: str) -> bool:
    """Whether the header says no more than the test's name, unlike "Coliform presumptive"."""
    rest = _E_COLI.sub(" ", fold(_BRACKETS.sub(" ", without_unit(header))))
    return header_words(rest) <= _PLAIN


def count_result_headers(cells: Iterable[str]) -> int:
    """How many headers of a table of results a row holds. 0 unless they name what was measured."""
    filled = list(filter(None, cells))
    keys = set(map(squeeze, filled))
    fields = {name for name, usual in RESULT_HEADERS.items() if not keys.isdisjoint(usual)}
    if not fields:
        return 0
    measured = sum(bool(parameter_in(cell, DEFAULT_PARAMETERS)) for cell in filled)
    return len(fields) + measured if measured or {"parameter", "value"} <= fields else 0
