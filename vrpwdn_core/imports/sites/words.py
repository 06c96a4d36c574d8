"""The usual English and Persian words for kinds, statuses, priorities and frequencies."""

import re
from pathlib import PurePosixPath

from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import fold, squeeze
from vrpwdn_core.model.site import Kind
from vrpwdn_core.tables.table import Table
from vrpwdn_core.tables.values import (
    ambiguity_error,
    cell_error,
    parse_whole_number,
    parse_yes_no,
    vocabulary,
)

_KIND_NAMES = {
    Kind.HOUSEHOLD: "household, house, home, residential, منزل, منازل, خانه, خانوار, خانگی, مسکونی",
    Kind.SHOP: "shop, store, commercial, مغازه, فروشگاه, تجاری",
    Kind.RESERVOIR: "reservoir, مخزن, مخازن, مخزن آب, مخزن ذخیره, مخزن زمینی",
    Kind.TANK: "tank, water tank, water tower, منبع, منابع, منبع آب, منبع هوایی, تانک, تانکر",
    Kind.TREATMENT_PLANT: "treatment plant, water treatment plant, plant, wtp, تصفیه خانه",
    Kind.WELL: "well, water well, borehole, چاه, چاه آب",
    Kind.KEY_CENTER: "key center, key centre, مرکز کلید, مراکز کلید, کلیدخانه",
    Kind.DEPOT: "depot, lab, laboratory, مبدأ, آزمایشگاه, دپو, قرارگاه",
}
_KINDS = {
    word + plural: kind
    for kind, names in _KIND_NAMES.items()
    for word in vocabulary(names)
    for plural in (("", "s") if word.isascii() else ("", "ها", "های"))
}
# As the name of a file or sheet, these say whose data it is and not what it holds.
_VAGUE_NAMES = vocabulary("home, lab, laboratory, plant, store, آزمایشگاه, منابع")
# What follows these says where the sites are: "taps near reservoir 2".
_BESIDE = vocabulary(
    "near, nearby, around, beside, at, by, from, below, downstream, upstream, without, except, "
    "non, not, نزدیک, اطراف, کنار, مجاور, حوالی, محدوده, پوشش, بدون, غیر"
)
LONGEST_KIND_NAME = 3  # in words

IN_USE = frozenset(
    vocabulary(
        "active, enabled, in use, in service, in operation, operational, operating, online, "
        "existing, فعال, دایر, در مدار, در حال بهره برداری"
    )
)
_OUT_OF_USE = frozenset(
    vocabulary(
        "inactive, not active, retired, disabled, not in use, not in service, out of service, "
        "out of use, abandoned, decommissioned, discontinued, removed, destroyed, plugged, sealed, "
        "closed, غیرفعال, متروکه, متروک, خارج از مدار, خارج از سرویس, مسدود, پلمب, حذف شده, "
        "بایگانی شده"
    )
)
STATUSES = IN_USE | _OUT_OF_USE

_PRIORITIES = {
    word: level
    for level, words in enumerate(
        (
            "routine, normal, low, عادی, معمولی, روتین, کم, پایین",
            "medium, متوسط",
            "high, important, بالا, زیاد, مهم",
            "urgent, critical, emergency, فوری, اضطراری, بحرانی",
        )
    )
    for word in vocabulary(words)
}
_FREQUENCIES = {
    word: days
    for days, words in {
        1: "daily, روزانه",
        7: "weekly, هفتگی",
        14: "fortnightly",
        30: "monthly, ماهانه, ماهیانه",
        91: "quarterly, فصلی",
        365: "yearly, annual, annually, سالانه, سالیانه",
    }.items()
    for word in vocabulary(words)
}


def find_kind(text: str) -> Kind | None:
    """The kind that the whole text names, in English or Persian, singular or plural, or None."""
    return _KINDS.get(squeeze(text))


def guess_kind(text: str) -> Kind | None:
    """As `find_kind`, but also for a longer text that names one kind, such as "Storage tank".

    A longer text never gives a depot or a key center.
    """
    if kind := find_kind(text):
        return kind
    kinds = _kinds_in(text[:200]) - {Kind.DEPOT, Kind.KEY_CENTER}
    return kinds.pop() if len(kinds) == 1 else None


def parse_kind(text: str) -> Kind:
    """As `guess_kind`, but raises InputError if the text names no single kind."""
    if kind := guess_kind(text):
        return kind
    message = _("“{value}” is not a known kind. Use one of: {choices}.")
    raise cell_error(message, text, choices=", ".join(kind.label for kind in Kind))


def kind_from_name(table: Table) -> Kind | None:
    """The kind that the table's layer, file or folder is named after. None for none or several."""
    names = [*reversed(table.layer.split("/")), *reversed(table.file.split("/")[-2:])]
    for name in names:
        if kinds := _kinds_in(PurePosixPath(name).stem):
            return kinds.pop() if len(kinds) == 1 else None
    return None


def _kinds_in(name: str) -> set[Kind]:
    words = re.findall(r"[^\W\d_]+", fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))
    kinds = set()
    start = 0
    while start < len(words) and words[start] not in _BESIDE:
        # The longest phrase wins: تصفیه خانه is no خانه.
        for length in range(LONGEST_KIND_NAME, 0, -1):
            phrase = "".join(words[start : start + length])
            if phrase in _KINDS and (phrase not in _VAGUE_NAMES or len(words) == 1):
                kinds.add(_KINDS[phrase])
                break
        start += length
    return kinds


def parse_retired(text: str, header: str) -> bool:
    """Whether a status, or yes or no, retires the site. Raises InputError for other words.

    Under a header such as "active", yes means that the site is in use.
    """
    if squeeze(text) in STATUSES:
        return squeeze(text) in _OUT_OF_USE
    name = squeeze(header)
    asks_if_used = any(word in name for word in IN_USE) and not any(w in name for w in _OUT_OF_USE)
    return parse_yes_no(text) != asks_if_used


def parse_priority(text: str) -> int:
    """Parse a whole number, or a word from routine (0) to urgent (3). Raises InputError."""
    word = squeeze(text)
    if word.isalpha() and word not in _PRIORITIES:
        message = _(
            "“{value}” is not a priority. Use a whole number from 0 (routine), or routine, "
            "medium, high or urgent."
        )
        raise cell_error(message, text)
    return _PRIORITIES[word] if word in _PRIORITIES else parse_whole_number(text)


def parse_every_days(text: str) -> int:
    """Parse the days between samples from "30", "30 days" or "monthly". Raises InputError."""
    if thousands := re.fullmatch(r"([1-3])\.000", fold(text)):  # both readings are within range
        raise ambiguity_error(text, f"{thousands[1]}000", thousands[1])
    return _FREQUENCIES.get(squeeze(text)) or parse_whole_number(
        re.sub(r"(?<=\d) ?(days?|روز)$", "", fold(text))
    )
