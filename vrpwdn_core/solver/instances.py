"""The text format of the paper's benchmark instances, and its formula for the route limit."""

import codecs
import math
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.problem import DEPOT, Problem, Shift, Visit
from vrpwdn_core.model.units import Floats
from vrpwdn_core.solver.run import Result

MOST_TECHNICIANS = 10_000
MOST_MINUTES = 1e9  # sums of such times are still exact to two decimals
_PROBLEMS_SHOWN = 20
_HEADER_LINES = 3


class _Line(NamedTuple):
    number: int
    text: str

    def blame(self, cause: str) -> str:
        return _("Line {line}: {cause}").format(line=self.number, cause=cause)


def read_instance(path: Path, *, limit: float | None = None, allow_idle: bool = False) -> Problem:
    """Read an instance file; `parse_instance` explains the options.

    Raises InputError, which names the file, if it cannot be read or is no valid instance.
    """
    try:
        return parse_instance(path.read_bytes(), limit=limit, allow_idle=allow_idle)
    except OSError as error:
        message = _("{path} cannot be read: {reason}")
        raise InputError(message.format(path=path, reason=error.strerror)) from error
    except InputError as error:
        raise InputError(f"{path.name}: {error.headline}", error.problems) from error


def result_json(name: str, result: Result) -> dict[str, Any]:
    """A result as the command line prints it for the instance `name`.

    Routes are lists of node numbers without the depot, and idle ones are omitted. The cost and the
    bound are minutes.
    """

    def rounded(value: float | None) -> float | None:
        return None if value is None else round(value, 6)

    return {
        "instance": name,
        "status": result.status,
        "cost": rounded(result.cost),
        "routes": [[step.node for step in steps] for steps in result.routes if steps],
        "seconds": round(result.seconds, 3),
        "bound": rounded(result.bound),
        "gap": rounded(result.gap),
    }


def parse_instance(
    content: bytes, *, limit: float | None = None, allow_idle: bool = False
) -> Problem:
    """The problem in the bytes of an instance file. Nodes keep the file's numbers.

    `limit` is the most minutes of one route. Unless `allow_idle`, every technician must take a
    site. Raises InputError for a limit that is not above zero, or with the faulty lines of the
    file.
    """
    if limit is not None and not limit > 0:
        raise InputError(_("The route limit must be a number of minutes above zero."))
    lines = _lines(content)
    sites, centers, technicians = _counts(lines)
    size = 1 + sites + centers
    body = lines[_HEADER_LINES:]
    table = _table(body, size)
    service, travel, pickups, returns = table[0], table[1:-2], table[-2], table[-1]
    problems = _key_problems(body[-2], pickups, sites) + _key_problems(body[-1], returns, sites)
    if service[DEPOT]:
        problems.append(body[0].blame(_("the first service time is the depot's, and must be 0.")))
    for node in np.flatnonzero((pickups > 0) != (returns > 0)):
        cause = _("node {node} needs both a pick-up and a return center, or neither.")
        problems.append(body[-1].blame(cause.format(node=node)))
    _refuse(problems)
    np.fill_diagonal(travel, 0.0)
    return Problem(
        travel=travel,
        service=service,
        visits=tuple(
            Visit(node, int(pickups[node]) or None, int(returns[node]) or None)
            for node in range(1, sites + 1)
        ),
        shifts=(Shift(start=0.0, end=limit or math.inf),) * technicians,
        use_all=not allow_idle,
    )


def format_instance(problem: Problem) -> str:
    """The text of the problem's instance file, with sites numbered before key centers.

    The format holds neither the route limit nor any rule beyond the paper's.
    """
    visits = sorted(problem.visits, key=lambda visit: visit.node)
    sites = [visit.node for visit in visits]
    centers = _centers(problem)
    order = [DEPOT, *sites, *centers]
    number = {node: position for position, node in enumerate(order)}
    padding = [0] * len(centers)
    rows: list[Iterable[float]] = [
        [len(sites)],
        [len(centers)],
        [len(problem.shifts)],
        [0, *problem.service[order[1:]]],
        *problem.travel[np.ix_(order, order)].tolist(),
        [0, *(number[visit.pickup_center or DEPOT] for visit in visits), *padding],
        [0, *(number[visit.return_center or DEPOT] for visit in visits), *padding],
    ]
    return "".join(
        "\t".join(repr(float(value)).removesuffix(".0") for value in row) + "\n" for row in rows
    )


def paper_limit(problem: Problem) -> float:
    """The route limit L by the paper's formula, in minutes.

    It adds each node's service time, since the printed formula ignores that and is often too tight.
    """
    others = max(1, len(problem.service) - 1)
    effort = (problem.travel.sum(axis=1) - problem.travel.diagonal()) / others + problem.service
    shared = effort[[visit.node for visit in problem.visits]].sum() / len(problem.shifts)
    return float(1.5 * (shared + effort[[DEPOT, *_centers(problem)]].sum()))


def with_route_limit(problem: Problem, minutes: float) -> Problem:
    """The paper's instance, with no route allowed to take longer than this."""
    return replace(problem, shifts=(Shift(end=minutes),) * len(problem.shifts))


def _centers(problem: Problem) -> list[int]:
    """Every node but the depot and the sites. Some published files have a center without wells."""
    sites = {visit.node for visit in problem.visits}
    return [node for node in range(1, len(problem.service)) if node not in sites]


def _refuse(problems: list[str]) -> None:
    if problems:
        raise InputError(_("This is not a valid instance file."), problems[:_PROBLEMS_SHOWN])


def _lines(content: bytes) -> list[_Line]:
    """The lines that are not blank, decoded from UTF-8 or UTF-16."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    text = content.decode(encoding, errors="replace").replace("٫", ".")
    numbered = enumerate(re.split(r"\r\n|\r|\n", text), start=1)
    return [_Line(number, line.strip()) for number, line in numbered if line.strip()]


def _excerpt(text: str) -> str:
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:20])
    return shown + "…" if len(text) > len(shown) else shown


def _counts(lines: list[_Line]) -> list[int]:
    wanted = (
        (_("the number of sites"), 1, 999_999),
        (_("the number of key centers"), 0, 999_999),
        (_("the number of technicians"), 1, MOST_TECHNICIANS),
    )
    counts, problems = [], []
    for line, (what, least, most) in zip(lines, wanted, strict=False):
        if re.fullmatch(r"\d{1,9}", line.text) and least <= int(line.text) <= most:
            counts.append(int(line.text))
        else:
            cause = _("expected {what}, a whole number from {least} to {most}, but found “{text}”.")
            found = _excerpt(line.text)
            problems.append(line.blame(cause.format(what=what, least=least, most=most, text=found)))
    if len(lines) < _HEADER_LINES:
        problems.append(
            _("It must begin with three lines: the numbers of sites, key centers and technicians.")
        )
    _refuse(problems)
    return counts


def _table(body: list[_Line], size: int) -> Floats:
    """The rows after the header: service, travel, pick-up centers, return centers."""
    rows, problems = [], []
    if len(body) != size + 3:
        message = _(
            "With {nodes} nodes the file needs {wanted} lines (three counts, service times, "
            "a row of travel times for each node, pick-up centers, return centers), "
            "but it has {found}."
        )
        problems.append(
            message.format(
                nodes=size, wanted=_HEADER_LINES + size + 3, found=_HEADER_LINES + len(body)
            )
        )
    for line in body:
        words = line.text.split()
        row = np.array([_number(word) for word in words])
        faulty = np.flatnonzero(~((row >= 0) & (row <= MOST_MINUTES)))
        if faulty.size:
            cause = _(
                "“{text}” is not a number from 0 to {most}. Write decimals with a point, "
                "and put spaces or tabs between numbers."
            ).format(text=_excerpt(words[faulty[0]]), most=int(MOST_MINUTES))
            problems.append(line.blame(cause))
        elif len(words) != size:
            cause = _("expected {wanted} numbers, one for each node, but found {found}.")
            problems.append(line.blame(cause.format(wanted=size, found=len(words))))
        if len(problems) >= _PROBLEMS_SHOWN:
            break
        rows.append(row)
    _refuse(problems)
    return np.array(rows)


def _number(word: str) -> float:
    try:
        return math.nan if "_" in word else float(word)
    except ValueError:
        return math.nan


def _key_problems(line: _Line, centers: Floats, sites: int) -> list[str]:
    problems = []
    for node in np.flatnonzero(centers):
        center = float(centers[node])
        if not 0 < node <= sites:
            cause = _("node {node} is not a site, so its entry must be 0.")
        elif not (center.is_integer() and sites < center < len(centers)):
            cause = _("node {node} names {center}, which is not a key center.")
        else:
            continue
        problems.append(line.blame(cause.format(node=node, center=f"{center:g}")))
    return problems
