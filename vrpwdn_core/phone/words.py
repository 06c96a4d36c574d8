"""The page's fixed texts. A phone stores them in every language, so that it works offline."""

from vrpwdn_core.i18n import LANGUAGES, _, use_language
from vrpwdn_core.planning.record.objections import usual_reasons


def all_words() -> dict[str, dict[str, object]]:
    """The texts by language code, and then by the name that the scripts use."""
    found = {}
    for code, name in LANGUAGES.items():
        with use_language(code):
            found[code] = {"languageName": name, **_words()}
    return found


def _words() -> dict[str, object]:
    return {
        "title": _("My route"),
        "separator": _(", "),
        "noLink": _("Scan the code at the top of your route sheet."),
        "loading": _("Getting your route. This needs a signal once."),
        "expired": _("This link has expired. Scan the code on today's sheet."),
        "invalid": _("This link does not work. Ask the planner for a new one."),
        "notIssued": _("The planner has not issued this plan yet. Your entries wait here."),
        "cannotSave": _("This phone could not save the entry. Write it on the sheet."),
        "noStorage": _(
            "This browser does not let the page keep anything. Entries that are not sent yet are "
            "lost if you close it. Allow cookies and site data, or write on the sheet."
        ),
        "withoutKey": _("The key was not picked up"),
        "allSent": _("All sent"),
        "noSignal": _("No connection"),
        "unsent": _("Not sent yet: {count}"),
        "waits": _("Not sent yet"),
        "refused": _("Not accepted. Tell the planner."),
        "stranded": _(
            "This waits for a new link to its day. Ask the planner for one, or read it out to them."
        ),
        "dismiss": _("Understood"),
        "delete": _("Delete this entry"),
        "reallyDelete": _("It has not reached the planner. Delete it for good?"),
        "dropsReadings": _("This withdraws the readings of this stop. Go on?"),
        "changed": _("Your route has changed"),
        "nextStop": _("Next stop"),
        "backToNext": _("Back to the next stop"),
        "allStops": _("All stops"),
        "finished": _("No stops are left."),
        "movedAway": _("This stop is no longer on your route. If you did it, still say so."),
        "notEntered": _("What you typed here is not entered yet. Press Save or Done."),
        "discard": _("I did not do it"),
        "navigate": _("Navigate"),
        "toCollect": _("Keys to collect"),
        "held": _("Keys in hand"),
        "toReturn": _("Keys to return"),
        "note": _("Note"),
        "done": _("Done"),
        "failed": _("Failed"),
        "planned": _("Not done"),
        "assumed": _("Assumed done"),
        "byOther": _("by somebody else"),
        "save": _("Save"),
        "cancel": _("Cancel"),
        "whyFailed": _("Why did it fail?"),
        "reasons": usual_reasons(),
        "otherReason": _("As in the note"),
        "needsNote": _("Say why it failed."),
        "bacteria": _("Bacteria"),
        "noneFound": _("None found"),
        "found": _("Found"),
        "notNumber": _("Type a number, such as 0.5."),
        "impossible": _("That cannot be. Check the value."),
        "unlikely": _("That is unlikely. Measure again."),
        "isItRight": _("Is this really what you measured?"),
        "itIsRight": _("Yes, it is right"),
        "correctIt": _("No, correct it"),
        "breach": _("Outside the limits"),
    }
