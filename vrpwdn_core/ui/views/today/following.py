"""Following the crew while their phones report: who is where, and what they have found."""

from functools import partial

from vrpwdn_core.export.text import outcome_label
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.plan import Plan, Status
from vrpwdn_core.model.units import local_digits, minutes_into, show_clock, show_duration
from vrpwdn_core.planning.phones.following import (
    Progress,
    crew_progress,
    other_breaches,
)
from vrpwdn_core.planning.saved_plans.change_stamps import record_stamp
from vrpwdn_core.ui import watching
from vrpwdn_core.ui.notices import notice
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import join_parts, table


def watch_record() -> None:
    """Draw the page again when the record gets an entry or a reading that it does not have now."""
    watching.watch("record", partial(record_stamp, workspace()))


def warn_of_breaches(plan: Plan) -> None:
    """Warn of the plan's readings outside limits that the notice of repeats does not show."""
    if found := other_breaches(workspace(), plan):
        lines = [join_parts(one.reading.site, one.text, one.limit_text) for one in found]
        notice("warning", _("Outside limits on this day:"), lines)


def crew_table(plan: Plan) -> None:
    """Draw each technician's last stop, next stop and delay, below any entries that clashed."""
    crew = crew_progress(workspace(), plan, minutes_into(plan.date, workspace().now()))
    clashes = [
        join_parts(show_name(one.route.technician.name), receipt.site, receipt.clash.text)
        for one in crew
        for receipt in one.clashes
        if receipt.clash
    ]
    if clashes:
        notice("warning", _("These entries from phones need a look:"), clashes)
    table(
        (_("Technician"), _("Last stop"), _("Next stop"), _("Against the plan")),
        map(_cells, crew),
        [one.needs_attention for one in crew],
    )


def _cells(one: Progress) -> tuple[str, ...]:
    heard = one.heard and _("Last heard at {time}").format(time=local_digits(f"{one.heard:%H:%M}"))
    last, following, pace = "–", _("No stops are left."), [one.pace_text]
    if one.last:
        finished = "" if one.last.finished is None else show_clock(one.last.finished)
        reason = one.last.note if one.last.status is Status.FAILED else ""
        last = f"{one.last.site}\n{join_parts(outcome_label(one.last), finished, reason)}"
    if one.next:
        following = (
            f"{one.next.site}\n{join_parts(one.next.action.label, show_clock(one.next.begin))}"
        )
    if one.is_long_overdue:
        pace.append(_("Next stop overdue by {time}").format(time=show_duration(one.overdue)))
    name = f"{show_name(one.route.technician.name)}\n{heard or ''}"
    return name, last, following, "\n".join(filter(None, pace)) or "–"
