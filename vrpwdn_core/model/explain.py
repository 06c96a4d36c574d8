"""Sentences about a plan: broken rules, left-out sites, keys, time windows and the reserve.

Plans store codes and numbers, so that they can be shown in any language.
"""

import math

from vrpwdn_core.i18n import _
from vrpwdn_core.model.check import Rule
from vrpwdn_core.model.crew import Leave, show_name
from vrpwdn_core.model.keys import Loan
from vrpwdn_core.model.plan import Cause, Flag, KeyOut, LeftOut, Obstacle, Plan, Route, Status, Stop
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import (
    show_clock,
    show_date,
    show_duration,
    show_number,
    with_direction_mark,
)


def flag_text(flag: Flag) -> str:
    """Say which rule is broken, and by how long, rounded up to a whole minute."""
    texts = {
        Rule.NO_KEY: _("The key has not been collected"),
        Rule.KEY_KEPT: _("A key is not returned"),
        Rule.SHIFT: _("{time} past the end of the shift"),
        Rule.CLOSED: _("{time} past closing time"),
        Rule.SKILL: _("The technician lacks the skill"),
        Rule.BREAK: _("The break is {time} late"),
        Rule.SAMPLE_LIMIT: _("Samples reach the lab {time} late"),
        Rule.RESERVE: _("The reserve for delays is {time} short"),
    }
    text = texts.get(flag.rule, _("This stop does not belong here"))
    return text.format(time=show_duration(math.ceil(flag.minutes)))


def spread_text(*, is_learned: bool) -> str:
    """Say whether the scatter of real times around planned ones is learned or only assumed."""
    if is_learned:
        return _("The spread of times is learned from the crew's drives.")
    return _("The spread of times is assumed, not measured.")


def home_by_text(plan: Plan, route: Route) -> str:
    """Say when the route is home on nine days in ten. Empty if it is over, or that is unknown."""
    if route.home_by is None:
        return ""
    if plan.learned_spread:
        text = _("Back by {time} on nine days in ten (learned spread).")
    else:
        text = _("Back by {time} on nine days in ten (assumed spread).")
    return text.format(time=show_clock(route.home_by))


def leaving_later_text(plan: Plan, route: Route) -> str:
    """Tell the technician to leave later than they could, if the plan says so. Else empty."""
    start = route.stops[0] if route.stops else None
    ready = max(route.technician.start, route.ready_at, plan.replanned_at or 0)
    if not start or start.status is not Status.PLANNED or start.leave < ready + 1:
        return ""
    text = _("Leave at {time}. Leaving earlier would only mean waiting on the way.")
    return text.format(time=show_clock(start.leave))


def reserve_text(plan: Plan) -> str:
    """Say whether the plan keeps a reserve for delays, and what that costs."""
    if not plan.rules.keeps_reserve:
        return _("This plan keeps no reserve for delays.")
    if (cost := plan.reserve_cost) is None:
        return _("This plan keeps a reserve for delays.")
    if cost.sites:
        text = _("The reserve for delays costs sites. Without it, {count} more would fit.")
        return text.format(count=show_number(cost.sites))
    if round(cost.minutes):
        text = _("The reserve for delays costs {time} of total time.")
        return text.format(time=show_duration(cost.minutes))
    return _("The reserve for delays costs nothing on this day.")


def key_out_text(key: KeyOut) -> str:
    """Say who still has a key that the plan does not bring back."""
    text = _("The key of {well} is still out, with {name}.")
    return text.format(well=key.well, name=show_name(key.technician))


def loan_text(loan: Loan) -> str:
    """Say who has a well's key and since when, and whether that is only assumed."""
    text = _("{well}: with {name} since {date}").format(
        well=loan.well, name=show_name(loan.name), date=show_date(loan.taken.date())
    )
    if loan.unreported:
        return _("{entry} (the pick-up is not reported)").format(entry=text)
    return _("{entry} (assumed)").format(entry=text) if loan.assumed else text


def takeover_text(stop: Stop) -> str:
    """Say whose keys are taken over at this stop. Empty for any other stop."""
    text = _("Take the keys over from {name}")
    return text.format(name=show_name(stop.taken_from)) if stop.taken_from else ""


def coming_for_keys_texts(plan: Plan, holder: str | None = None) -> list[str]:
    """Say who is still to fetch whose keys, where and when. `holder` is a name; None: anybody."""
    text = _("{name} comes for the keys of {holder} ({wells}) at {time}, at {place}.")
    return [
        text.format(
            name=show_name(route.technician.name),
            holder=show_name(stop.taken_from),
            wells=_(", ").join(stop.wells),
            time=show_clock(stop.begin),
            place=stop.site,
        )
        for route in plan.routes
        for stop in route.open_stops
        if stop.taken_from and holder in (None, stop.taken_from)
    ]


def leave_text(leave: Leave) -> str:
    """The first and last day of a leave, or its only day."""
    if leave.first == leave.last:
        return show_date(leave.first)
    return _("{first} to {last}").format(first=show_date(leave.first), last=show_date(leave.last))


def left_out_text(plan: Plan, left_out: LeftOut) -> str:
    """Say which rules keep a site out of the plan, and what was checked to make it fit."""
    rules = [obstacle for obstacle in left_out.obstacles if not obstacle.is_late_opening]
    pairs = [_blame_and_remedy(plan, left_out, obstacle) for obstacle in rules]
    sentences = [blame for blame, _remedy in pairs]
    if len(pairs) > 1:
        sentences.insert(0, _("Several rules share the blame."))
    for place in (plan.sites[o.site] for o in left_out.obstacles if o.is_late_opening):
        is_own = place.id == left_out.site
        text = (
            _("It opens only at {opens}.")
            if is_own
            else _("Its key center {place} opens only at {opens}.")
        )
        sentences.append(text.format(place=place.id, opens=show_clock(place.opens or 0)))
    if remedies := [remedy for _blame, remedy in pairs if remedy]:
        sentences.append(_("It fits if {remedy}.").format(remedy=_(" and ").join(remedies)))
    return " ".join(sentences)


def _blame_and_remedy(plan: Plan, left_out: LeftOut, obstacle: Obstacle) -> tuple[str, str]:
    """A sentence on the obstacle, and a clause on what lifts it, which may be empty."""
    blame, remedy = {
        Cause.SHIFT: (_("The shifts are too short."), _("{name} stays {time} longer")),
        Cause.SITE_HOURS: (_("It closes at {closes}."), _("it stays open {time} longer")),
        Cause.CENTER_HOURS: (
            _("Its key center {place} closes at {closes}."),
            _("{place} stays open {time} longer"),
        ),
        Cause.OTHER_HOURS: (
            _("The route must also reach {place}, which closes at {closes}."),
            _("{place} stays open {time} longer"),
        ),
        Cause.SKILL: (
            _("Nobody present has the skill “{skill}”."),
            _("{name} has this skill"),
        ),
        Cause.BREAK: (_("A break is in the way."), _("{name} may begin the break {time} later")),
        Cause.SAMPLE_LIMIT: (
            _("Samples would reach the lab too late."),
            _("samples may be held {time} longer"),
        ),
        Cause.RESERVE: (
            _("It would use up the reserve for delays."),
            _("{name} does with {time} less reserve"),
        ),
        Cause.KEY_OUT: (_("Its key is still with {name}."), ""),
        Cause.NOBODY_FREE: (_("Everyone who could take it is gone or has a locked route."), ""),
        Cause.DROPPED: (_("The planner dropped it."), ""),
        Cause.RETIRED: (_("It is retired, or no longer in the register."), ""),
        Cause.HAS_ROOM: (
            _("No rule is in its way now."),
            _("it is moved to {name}"),
        ),
    }[obstacle.cause]
    place = plan.sites[obstacle.site or left_out.site]
    values = {
        "name": show_name(left_out.technician),
        "time": show_duration(obstacle.minutes),
        "place": place.id,
        "closes": show_clock(place.closes or 0),
        "skill": place.skill,
    }
    return blame.format(**values), remedy.format(**values)


def hours_text(site: Site) -> str:
    """Say when the site opens and closes. Empty if it is always open."""
    if site.opens is None and site.closes is None:
        return ""
    text = _("Open {opens} to {closes}")
    if site.opens is None or site.closes is None:
        text = _("Closes at {closes}") if site.opens is None else _("Opens at {opens}")
    return text.format(opens=show_clock(site.opens or 0), closes=show_clock(site.closes or 0))


def deadline_text(plan: Plan, route: Route) -> str:
    """Say when the route's samples must be at the lab. Empty if no holding time applies."""
    deadline = plan.sample_deadline(route)
    if deadline is None:
        return ""
    return _("Samples must be at the lab by {time}").format(time=show_clock(deadline))


def time_change_text(before: float, after: float) -> str:
    """Say by how much a duration, in minutes, has grown or shrunk.

    It uses words, since a sign is easily misread in text that runs right to left. Both durations
    are rounded first, so that the change agrees with them as they are shown.
    """
    if not (minutes := round(after) - round(before)):
        return _("no change")
    text = _("{time} more") if minutes > 0 else _("{time} less")
    return text.format(time=show_duration(abs(minutes)))


def broken_rule_text(technician: str, site: str, flag: Flag) -> str:
    """`flag_text` after the technician's name, and after the site's if the rule concerns it."""
    who = with_direction_mark(show_name(technician))
    if flag.rule in (Rule.CLOSED, Rule.SKILL, Rule.NO_KEY):
        who += _(", ") + with_direction_mark(site)
    return f"{who}: {flag_text(flag)}"
