"""Changing the parameters and their limits."""

from collections.abc import Sequence
from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import clean, join_all, shorten, squeeze
from vrpwdn_core.model.parameter import DEFAULT_PARAMETERS, Limit, Parameter
from vrpwdn_core.model.site import Kind
from vrpwdn_core.planning.workspace import PARAMETERS, Workspace
from vrpwdn_core.store import readings
from vrpwdn_core.store.database import expect_unchanged, put_document
from vrpwdn_core.tables.headers.results import RESULT_HEADERS, parameter_in

LONGEST_NAME, LONGEST_UNIT = 40, 20
MOST_ON_SHEET = 11  # with the sample's number, four rows of blanks
Parameters = tuple[Parameter, ...]


def starting_point_text() -> str:
    """The warning that the built-in limits may not be those of the local rules."""
    return _("The limits that come with the program are a starting point. Check your local rules.")


def has_starting_limits(workspace: Workspace) -> bool:
    """Whether nobody has changed a limit that came with the program."""
    stored = workspace.parameters()
    return all(replace(stored[one.id], on_sheet=True) == one for one in DEFAULT_PARAMETERS)


def find_parameter(parameters: Sequence[Parameter], name: str) -> Parameter:
    """The parameter that `name` stands for. Raises InputError, listing all of them, if none."""
    if parameter := parameter_in(name, parameters):
        return parameter
    message = _("There is no parameter “{name}”. There are: {names}.")
    raise InputError(message.format(name=shorten(name), names=join_all(p.id for p in parameters)))


def set_limit(
    workspace: Workspace, seen: Parameter, kind: Kind | None, limit: Limit | None
) -> Parameter:
    """Store a limit for one kind of site, or without a kind the usual one. Returns the parameter.

    A `limit` of None gives the kind the usual limit again. Raises InputError if the low end lies
    above the high end, and ConflictError if the parameter has changed since it was `seen`.
    """
    if kind is None:
        changed = replace(seen, limit=limit or Limit())
    else:
        others = {other: own for other, own in seen.kind_limits.items() if other is not kind}
        changed = replace(seen, kind_limits=others | ({kind: limit} if limit else {}))
    _replace_parameter(workspace, seen, changed)
    return changed


def set_on_sheet(workspace: Workspace, seen: Parameter, *, on_sheet: bool) -> None:
    """Give a parameter a blank on the sheet and on the phone, or take it away.

    Raises InputError if the sheet is full, and ConflictError if the parameter has changed.
    """
    _replace_parameter(workspace, seen, replace(seen, on_sheet=on_sheet))


def remove_parameter(workspace: Workspace, seen: Parameter) -> None:
    """Remove a parameter that a planner has added.

    Raises InputError if it is built in or has readings, and ConflictError if it has changed.
    """
    _replace_parameter(workspace, seen, None)


def add_parameter(workspace: Workspace, new: Parameter) -> Parameter:
    """Store a further parameter. Returns it with its name and unit tidied.

    Raises InputError if the name is empty, too long or taken, if the unit is too long, and as
    `save_parameters` does.
    """
    seen = workspace.get(PARAMETERS)
    new = replace(new, id=" ".join(clean(new.id).split()), unit=" ".join(clean(new.unit).split()))
    if not squeeze(new.id) or len(new.id) > LONGEST_NAME or "=" in new.id:
        raise InputError(
            _("A name of 1 to {limit} characters is needed.").format(limit=LONGEST_NAME)
        )
    if len(new.unit) > LONGEST_UNIT:
        raise InputError(
            _("A unit can have at most {limit} characters.").format(limit=LONGEST_UNIT)
        )
    taken = {*RESULT_HEADERS, *(squeeze(name) for one in seen for name in (one.id, one.label))}
    if squeeze(new.id) in taken:
        raise InputError(_("The name “{name}” is taken.").format(name=new.id))
    save_parameters(workspace, seen, (*seen, new))
    return new


def _replace_parameter(workspace: Workspace, seen: Parameter, changed: Parameter | None) -> None:
    """Store `changed` in the place of `seen`, or with None remove it."""
    stored = workspace.get(PARAMETERS)
    expect_unchanged(next((one for one in stored if one.id == seen.id), None), seen)
    after = (changed if one.id == seen.id else one for one in stored)
    save_parameters(workspace, stored, tuple(filter(None, after)))


def save_parameters(workspace: Workspace, seen: Parameters, after: Parameters) -> None:
    """Replace the whole list of parameters.

    Raises InputError if a limit's low end lies above its high end, if more than MOST_ON_SHEET are
    on the sheet, or if one that is built in or has readings would be removed. Raises ConflictError
    if the stored list is no longer `seen`.
    """
    for parameter in after:
        for limit in (parameter.limit, *parameter.kind_limits.values()):
            if limit.low is not None and not limit.allows(limit.low):
                raise InputError(_("The lowest value allowed lies above the highest."))
    if sum(parameter.on_sheet for parameter in after) > MOST_ON_SHEET:
        message = _("The sheet has room for {limit} parameters.")
        raise InputError(message.format(limit=MOST_ON_SHEET))
    remaining = {parameter.id for parameter in after}
    with workspace.database.writing() as connection:
        expect_unchanged(PARAMETERS.read(connection), seen)
        for gone in (one for one in seen if one.id not in remaining):
            if gone.is_built_in or readings.has_parameter(connection, gone.id):
                message = _("{parameter} is built in or has readings, so it cannot be removed.")
                raise InputError(message.format(parameter=gone.label))
        put_document(connection, PARAMETERS.key, after)
