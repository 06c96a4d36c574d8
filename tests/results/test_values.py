"""What a written result means, and whether it is within its limits."""

import pytest

from vrpwdn_core.errors import InputError
from vrpwdn_core.imports.results.values import parse_result, result_text
from vrpwdn_core.model.parameter import DEFAULT_PARAMETERS
from vrpwdn_core.model.site import Kind
from vrpwdn_core.tables.headers.results import parameter_in

PARAMETERS = {parameter.id: parameter for parameter in DEFAULT_PARAMETERS}
# The phone's script is held to these too.
JUDGED = [
    ("chlorine", "0.2", "0.2", True),
    ("chlorine", "0,19", "0.19", False),
    ("chlorine", "۰/۵", "0.5", True),
    ("chlorine", "5.01", "5.01", False),
    ("chlorine", "<0.2", "<0.2", False),
    ("chlorine", "<0.5", "<0.5", None),
    ("chlorine", ">2.2", ">2.2", None),
    ("chlorine", ">5", ">5", False),
    ("ph", "8.5", "8.5", True),
    ("ph", "۶٫۴", "6.4", False),
    ("turbidity", "<0.1", "<0.1", True),
    ("turbidity", "<10", "<10", None),
    ("coliform", "<1", "<1", True),
    ("coliform", "< 2.2", "<2.2", True),
    ("coliform", "1", "1", False),
    ("coliform", ">200.5", ">200.5", False),
]
WORDS = [
    ("chlorine", "ND", "0", False),
    ("chlorine", "<LOD", "0", False),
    ("chlorine", "450 µg/L", "0.45", True),
    ("chlorine", "0.5ppm", "0.5", True),
    ("turbidity", "n.d.", "0", True),
    ("e_coli", "Absent", "0", True),
    ("e_coli", "ندارد", "0", True),
    ("e_coli", "Not detected", "0", True),
    ("e_coli", "PRESENT", ">0", False),
    ("e_coli", "+", ">0", False),
    ("e_coli", "مثبت", ">0", False),
    ("coliform", "‹۱/۱", "<1.1", True),
    ("coliform", "5 cfu/250 mL", "2", False),
    ("coliform", "TNTC", ">0", False),
    ("coliform", "3 CFU/mL", "300", False),
]


@pytest.mark.parametrize(("name", "written", "read", "is_within"), JUDGED + WORDS)
def test_a_result_is_read_and_judged(name, written, read, is_within):
    value = parse_result(written, PARAMETERS[name])
    assert result_text(value) == read
    assert PARAMETERS[name].is_within(value, Kind.HOUSEHOLD) is is_within


def test_a_well_has_no_limit_for_chlorine_but_has_the_others():
    def verdict(name, text):
        return PARAMETERS[name].is_within(parse_result(text, PARAMETERS[name]), Kind.WELL)

    assert (verdict("chlorine", "0"), verdict("coliform", "4")) == (None, False)


@pytest.mark.parametrize("text", ["", "-", "n/a", "NS", "not tested", "pending"])
def test_a_placeholder_is_no_result(text):
    assert parse_result(text, PARAMETERS["coliform"]) is None


@pytest.mark.parametrize(
    ("name", "text"),
    [
        *(("ph", text) for text in ("72", "-1", "#N/A", "inf", "<", "7-8")),
        *(("coliform", text) for text in ("2/5", "1,200", "1e99")),
        ("chlorine", "0.5 NTU"),
    ],
)
def test_what_is_no_possible_result_is_refused(name, text):
    with pytest.raises(InputError):
        parse_result(text, PARAMETERS[name])


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("Residual Free Chlorine (mg/L)", "chlorine"),
        ("Cl2_free", "chlorine"),
        ("كلر آزاد باقيمانده", "chlorine"),
        ("pH (field)", "ph"),
        ("Total Coliforms MPN/100 mL", "coliform"),
        ("کل کلی‌فرم‌ها", "coliform"),
        ("E.coli(Quanti-Tray) (MPN/100mL)", "e_coli"),
        ("Escherichia coli", "e_coli"),
        ("اشرشیا کلی", "e_coli"),
        ("Total chlorine", None),
        ("Chlorine (total)", None),
        ("Chloride", None),
        ("Fecal coliform", None),
        ("Phosphate", None),
        ("Phone", None),
    ],
)
def test_a_parameter_is_known_by_its_names_and_not_by_a_look_alike(header, name):
    assert parameter_in(header, DEFAULT_PARAMETERS) is PARAMETERS.get(name)
