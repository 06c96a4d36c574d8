"""What is measured in a sample, and the limits that a value is held to."""

from dataclasses import dataclass, field
from enum import StrEnum

from vrpwdn_core.i18n import _
from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.units import local_digits, with_direction_mark

CHLORINE, PH, TURBIDITY, COLIFORM, E_COLI = "chlorine", "ph", "turbidity", "coliform", "e_coli"


class Qualifier(StrEnum):
    """The sign that a laboratory may put before a number, as in "<0.5"."""

    EXACT = ""
    BELOW = "<"
    ABOVE = ">"


@dataclass(frozen=True, slots=True)
class Value:
    """A result in its parameter's unit. "Not detected" and "absent" are 0; "present" is ">0"."""

    number: float
    qualifier: Qualifier = Qualifier.EXACT

    @property
    def is_none_found(self) -> bool:
        """Whether a count of bacteria found none. Any "less than" is below the detection limit."""
        return self == NONE_FOUND or self.qualifier is Qualifier.BELOW


NONE_FOUND, PRESENT = Value(0), Value(0, Qualifier.ABOVE)


@dataclass(frozen=True, slots=True)
class Limit:
    """The range that a value must lie in, both ends included. None leaves that side open."""

    low: float | None = None
    high: float | None = None

    def allows(self, number: float) -> bool:
        """Whether `number` lies in the range."""
        return (self.low is None or number >= self.low) and (
            self.high is None or number <= self.high
        )


NO_LIMIT = Limit()
_POSSIBLE = {PH: Limit(0, 14)}
# Outside these, a typing error is likelier than such water.
_PLAUSIBLE = {CHLORINE: Limit(0, 10), PH: Limit(4, 11), TURBIDITY: Limit(0, 50)}
_PLAUSIBLE_TIMES_LIMIT = 10  # for the utility's own parameters


@dataclass(frozen=True, slots=True, kw_only=True)
class Parameter:
    """Something that is measured in a sample, such as free chlorine, with its unit and limits."""

    id: str  # one of the constants above, or the name that the utility gave its own parameter
    unit: str = ""
    limit: Limit = NO_LIMIT
    # Replace `limit` at these kinds of site.
    kind_limits: dict[Kind, Limit] = field(default_factory=dict)
    is_bacteria: bool = False  # then any "less than" means that none were found
    on_sheet: bool = True  # asked for on the sheet, on the phone and in the grid for typing

    @property
    def label(self) -> str:
        return parameter_label(self.id)

    @property
    def label_with_unit(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit and not self.is_bacteria else self.label

    @property
    def is_built_in(self) -> bool:
        return self.id in (CHLORINE, PH, TURBIDITY, COLIFORM, E_COLI)

    @property
    def possible_range(self) -> Limit:
        """The values that can occur. The utility's own may be negative, as a temperature can."""
        usual = Limit(low=0) if self.is_built_in or self.is_bacteria else NO_LIMIT
        return _POSSIBLE.get(self.id, usual)

    @property
    def plausible_range(self) -> Limit:
        """The values that raise no suspicion of a typing error."""
        if self.id in _PLAUSIBLE or self.is_bacteria:
            return _PLAUSIBLE.get(self.id, NO_LIMIT)
        highs = [one.high or 0 for one in (self.limit, *self.kind_limits.values())]
        return Limit(high=_PLAUSIBLE_TIMES_LIMIT * max(highs)) if max(highs) > 0 else NO_LIMIT

    def limit_at(self, kind: Kind | None) -> Limit:
        """The limit that applies at a kind of site. None is a site outside the register."""
        return self.kind_limits.get(kind, self.limit) if kind else self.limit

    def is_within(self, value: Value, kind: Kind | None) -> bool | None:
        """Whether the value keeps the limit at that kind of site.

        None if there is no limit, or if the value may lie on either side of it, as "<0.5" may.
        """
        limit, number = self.limit_at(kind), value.number
        if limit == NO_LIMIT:
            return None
        if value.qualifier is Qualifier.EXACT:
            return limit.allows(number)
        if value.qualifier is Qualifier.ABOVE:
            if limit.high is not None:
                return False if number >= limit.high else None
            return limit.allows(number) or None
        if self.is_bacteria or limit.high == 0:  # below what the method detects: none found
            return limit.allows(0)
        if limit.low and number <= limit.low:
            return False
        return (limit.allows(0) and limit.allows(number)) or None

    def show(self, value: Value) -> str:
        """The value with its unit, in the user's language, such as "under 0.5 mg/L"."""
        if value == PRESENT:
            return _("Found")
        if self.is_bacteria and value.is_none_found:
            return _("None found")
        units = {"mg/L": _("mg/L"), "/100 mL": _("per 100 mL")}
        unit = units.get(self.unit) or with_direction_mark(self.unit)
        text = f"{show_amount(value.number)} {unit}".rstrip()
        # In words, since "<" points the other way in Persian text.
        wording = {Qualifier.BELOW: _("under {amount}"), Qualifier.ABOVE: _("over {amount}")}
        return wording.get(value.qualifier, "{amount}").format(amount=text)

    def limit_text(self, kind: Kind | None) -> str:
        """`show_limit` with a label, such as "Limit: 0.2 to 5"."""
        return _("Limit: {limit}").format(limit=self.show_limit(kind))

    def limit_lines(self) -> list[str]:
        """The usual limit in words, then a line for each kind of site that has its own."""
        by_kind = (f"{kind.label}: {self.show_limit(kind)}" for kind in self.kind_limits)
        return [self.show_limit(None), *by_kind]

    def show_limit(self, kind: Kind | None) -> str:
        """The limit at a kind of site in words, without the unit, such as "at most 5"."""
        limit = self.limit_at(kind)
        if limit.high == 0 and not limit.low:
            return _("none allowed")
        text = {
            (True, True): _("{low} to {high}"),
            (True, False): _("at least {low}"),
            (False, True): _("at most {high}"),
            (False, False): _("no limit"),
        }[limit.low is not None, limit.high is not None]
        return text.format(low=show_amount(limit.low or 0), high=show_amount(limit.high or 0))


# A starting point, to be checked against local rules. Raw well water is not yet chlorinated.
DEFAULT_PARAMETERS = (
    Parameter(id=CHLORINE, unit="mg/L", limit=Limit(0.2, 5), kind_limits={Kind.WELL: NO_LIMIT}),
    Parameter(id=PH, limit=Limit(6.5, 8.5)),
    Parameter(id=TURBIDITY, unit="NTU", limit=Limit(high=5)),
    Parameter(id=COLIFORM, unit="/100 mL", limit=Limit(high=0), is_bacteria=True),
    Parameter(id=E_COLI, unit="/100 mL", limit=Limit(high=0), is_bacteria=True),
)


def parameter_label(parameter_id: str) -> str:
    """The translated name of a built-in parameter. Any other id is its own name."""
    return {
        CHLORINE: _("Free chlorine"),
        PH: "pH",
        TURBIDITY: _("Turbidity"),
        COLIFORM: _("Coliforms"),
        E_COLI: _("E. coli"),
    }.get(parameter_id, parameter_id)


def amount_text(number: float) -> str:
    """The number in ASCII digits, without needless zeros."""
    return f"{number:.12g}"


def show_amount(number: float) -> str:
    """The number in the digits of the user's language, without needless zeros."""
    return local_digits(amount_text(number))
