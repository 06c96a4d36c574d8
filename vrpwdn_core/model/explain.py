"""Words for broken rules and left-out sites. Plans store codes, so any language can show them."""

import math

from vrpwdn_core.i18n import _
from vrpwdn_core.model.check import Rule
from vrpwdn_core.model.crew import Leave, show_name
from vrpwdn_core.model.keys import Loan
from vrpwdn_core.model.plan import Cause, Flag, KeyOut, LeftOut, Obstacle, Plan
from vrpwdn_core.model.units import show_clock, show_date, show_duration


def flag_text(flag: Flag) -> str:
    texts = {
        Rule.NO_KEY: _("The key has not been collected"),
        Rule.KEY_KEPT: _("A key is not returned"),
        Rule.SHIFT: _("{time} past the end of the shift"),
        Rule.CLOSED: _("{time} past closing time"),
        Rule.SKILL: _("The technician lacks the skill"),
        Rule.BREAK: _("The break is {time} late"),
        Rule.SAMPLE_LIMIT: _("Samples reach the lab {time} late"),
    }
    text = texts.get(flag.rule, _("This stop does not belong here"))
    return text.format(time=show_duration(math.ceil(flag.minutes)))


def key_out_text(key: KeyOut) -> str:
    text = _("The key of {well} is still out, with {name}.")
    return text.format(well=key.well, name=show_name(key.technician))


def loan_text(loan: Loan) -> str:
    text = _("{well}: with {name} since {date}").format(
        well=loan.well, name=show_name(loan.name), date=show_date(loan.taken.date())
    )
    return _("{entry} (assumed)").format(entry=text) if loan.assumed else text


def leave_text(leave: Leave) -> str:
    if leave.first == leave.last:
        return show_date(leave.first)
    return _("{first} to {last}").format(first=show_date(leave.first), last=show_date(leave.last))


def left_out_text(plan: Plan, left_out: LeftOut) -> str:
    """The rules that block the site, then the remedy that was checked."""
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
        Cause.KEY_OUT: (_("Its key is still with {name}."), ""),
        Cause.NOBODY_FREE: (_("Everyone who could take it is gone or has a locked route."), ""),
        Cause.DROPPED: (_("The planner took it out."), ""),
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
