"""What the program calls each field that can be imported."""

from vrpwdn_core.i18n import _
from vrpwdn_core.model.parameter import parameter_label


def field_label(field: str) -> str:
    """The translated name of an importable field. Any other text is taken as a parameter's id."""
    return {
        "id": _("Id"),
        "name": _("Name"),
        "kind": _("Kind"),
        "lat": _("Latitude"),
        "lon": _("Longitude"),
        "service_minutes": _("Service minutes"),
        "key_center": _("Key center"),
        "return_center": _("Return center"),
        "address": _("Address"),
        "notes": _("Notes"),
        "opens": _("Opens"),
        "closes": _("Closes"),
        "skill": _("Skill"),
        "priority": _("Priority"),
        "every_days": _("Days between samples"),
        "last_sampled": _("Last sampled"),
        "retired": _("Retired"),
        "zone": _("UTM zone"),
        "surname": _("Surname"),
        "staff_number": _("Staff number"),
        "start": _("Start"),
        "end": _("End"),
        "skills": _("Skills"),
        "break_minutes": _("Break (minutes)"),
        "break_earliest": _("Earliest break"),
        "break_latest": _("Latest break"),
        "present": _("Present"),
        "start_place": _("Start place"),
        "end_place": _("End place"),
        "time": _("Time"),
        "depart": _("Departure"),
        "date": _("Date"),
        "position": _("Position"),
        "vehicle": _("Vehicle"),
        "track": _("Trip"),
        "site": _("Site"),
        "sample": _("Sample no."),
        "parameter": _("Parameter"),
        "value": _("Result"),
        "qualifier": _("Sign before the result"),
        "unit": _("Unit"),
    }.get(field) or parameter_label(field)
