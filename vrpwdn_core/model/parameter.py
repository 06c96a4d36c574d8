"""What is measured in a sample, and the limits that a value is held to."""

from dataclasses import dataclass, field
from enum import StrEnum

from vrpwdn_core.i18n import _
from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.units import direction_closed, local_digits

CHLORINE, PH, TURBIDITY, COLIFORM, E_COLI = "chlorine", "ph", "turbidity", "coliform", "e_coli"


class Qualifier(StrEnum):
    EXACT = ""
    BELOW = "<"
    ABOVE = ">"


@dataclass(frozen=True, slots=True)
class Value:
    """In its parameter's unit. "Not detected" and "absent" are 0, and "present" is above 0."""

    number: float
    qualifier: Qualifier = Qualifier.EXACT

    @property
    def is_none_found(self) -> bool:
        """For bacteria, of which any "less than" is below what the method detects."""
        return self == NONE_FOUND or self.qualifier is Qualifier.BELOW


NONE_FOUND, PRESENT = Value(0), Value(0, Qualifier.ABOVE)


@dataclass(frozen=True, slots=True)
class Limit:
    """Both ends are allowed. None: no limit on that side."""

    low: float | None = None
    high: float | None = None

    def holds(self, number: float) -> bool:
        return (self.low is None or number >= self.low) and (
            self.high is None or number <= self.high
        )


NO_LIMIT = Limit()
_POSSIBLE = {PH: Limit(0, 14)}
# Outside these, a slip of the finger is likelier than such water.
_PLAUSIBLE = {CHLORINE: Limit(0, 10), PH: Limit(4, 11), TURBIDITY: Limit(0, 50)}
_PLAUSIBLE_TIMES_LIMIT = 10  # for the utility's own parameters


@dataclass(frozen=True, slots=True, kw_only=True)
class Parameter:
    id: str  # of the utility's own parameters, the name
    unit: str = ""
    limit: Limit = NO_LIMIT
    kind_limits: dict[Kind, Limit] = field(default_factory=dict)  # in place of `limit`
    is_bacteria: bool = False
    on_sheet: bool = True  # and on the phone, and in the grid for typing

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
    def possible(self) -> Limit:
        """The utility's own parameters may be negative, as a temperature is."""
        usual = Limit(low=0) if self.is_built_in or self.is_bacteria else NO_LIMIT
        return _POSSIBLE.get(self.id, usual)

    @property
    def plausible(self) -> Limit:
        if self.id in _PLAUSIBLE or self.is_bacteria:
            return _PLAUSIBLE.get(self.id, NO_LIMIT)
        highs = [one.high or 0 for one in (self.limit, *self.kind_limits.values())]
        return Limit(high=_PLAUSIBLE_TIMES_LIMIT * max(highs)) if max(highs) > 0 else NO_LIMIT

    def limit_at(self, kind: Kind | None) -> Limit:
        """`kind` is None for a site that is not in the register."""
        return self.kind_limits.get(kind, self.limit) if kind else self.limit

    def is_within(self, value: Value, kind: Kind | None) -> bool | None:
        """None without a limit, or for a value that may lie on either side of it, as "<0.5" may."""
        limit, number = self.limit_at(kind), value.number
        if limit == NO_LIMIT:
            return None
        if value.qualifier is Qualifier.EXACT:
            return limit.holds(number)
        if value.qualifier is Qualifier.ABOVE:
            if limit.high is not None:
                return False if number >= limit.high else None
            return limit.holds(number) or None
        if self.is_bacteria or limit.high == 0:  # below what the method detects: none found
            return limit.holds(0)
        if limit.low and number <= limit.low:
            return False
        return (limit.holds(0) and limit.holds(number)) or None

    def show(self, value: Value) -> str:
        if value == PRESENT:
            return _("Found")
        if self.is_bacteria and value.is_none_found:
            return _("None found")
        units = {"mg/L": _("mg/L"), "/100 mL": _("per 100 mL")}
        unit = units.get(self.unit) or direction_closed(self.unit)
        text = f"{show_amount(value.number)} {unit}".rstrip()
        # In words, since "<" points the other way in Persian text.
        wording = {Qualifier.BELOW: _("under {amount}"), Qualifier.ABOVE: _("over {amount}")}
        return wording.get(value.qualifier, "{amount}").format(amount=text)

    def limit_text(self, kind: Kind | None) -> str:
        return _("Limit: {limit}").format(limit=self.show_limit(kind))

    def limit_lines(self) -> list[str]:
        """The usual limit, and then each kind's own."""
        by_kind = (f"{kind.label}: {self.show_limit(kind)}" for kind in self.kind_limits)
        return [self.show_limit(None), *by_kind]

    def show_limit(self, kind: Kind | None) -> str:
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
    return {
        CHLORINE: _("Free chlorine"),
        PH: "pH",
        TURBIDITY: _("Turbidity"),
        COLIFORM: _("Coliforms"),
        E_COLI: _("E. coli"),
    }.get(parameter_id, parameter_id)


def amount_text(number: float) -> str:
    """In ASCII, without needless zeros."""
    return f"{number:.12g}"


def show_amount(number: float) -> str:
    return local_digits(amount_text(number))
