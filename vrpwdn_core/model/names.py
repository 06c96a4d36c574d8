"""Names and ids as people type them: cleaned, compared, found, and quoted in messages."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property

_DIRECTION_MARKS = "\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
_VOWEL_SIGNS = "".join(map(chr, range(0x064B, 0x0656)))
_FOLDED = str.maketrans(
    "۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩٫،يىئكةۀأإآؤ−–\u200c",
    "01234567890123456789.,یییکههاااو-- ",
    _DIRECTION_MARKS + _VOWEL_SIGNS + "\ufeff\u200dـ",
)
_CONTROLS = re.compile("[\x00-\x08\x0e-\x1f\x7f\ud800-\udfff\ufeff\ufffe\uffff]")
_TERMINAL_CODES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")  # colours, copied along from a console
_LINE_BREAKS = re.compile("\r\n?|[\x0b\x0c]")
_EDGES = " \t\n\u2002\u2003\u2009\u202f\u3000" + _DIRECTION_MARKS
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
_MAX_NAMES_LISTED = 8


def clean(text: str) -> str:
    """Normalise a cell to NFC, without control characters, or spaces and marks at its ends."""
    if not text.isprintable():
        text = _LINE_BREAKS.sub("\n", _TERMINAL_CODES.sub("", text))
        text = _CONTROLS.sub("", text).replace("\xa0", " ").strip(_EDGES)
    return unicodedata.normalize("NFC", text.strip())


def fold(text: str) -> str:
    """The form in which texts are compared: one case, one ی and ک, ASCII digits, single spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_FOLDED)
    return " ".join(text.casefold().split())


def squeeze(text: str) -> str:
    """Fold the text and keep only letters and digits, so that "Key-Center" equals "key_center"."""
    return _NOT_ALPHANUMERIC.sub("", fold(text))


def shorten(text: str) -> str:
    """Put a value on one line for a message, and cut it off with "…" after 60 characters."""
    line = " ".join(text.split())
    return line if len(line) <= 60 else line[:60] + "…"


def join_first_few(names: Iterable[str]) -> str:
    """Join the first eight names for a message, each shortened, with "…" if there are more."""
    listed = list(names)
    ending = ", …" if len(listed) > _MAX_NAMES_LISTED else ""
    return join_all(listed[:_MAX_NAMES_LISTED]) + ending


def join_all(names: Iterable[str]) -> str:
    """Join every name with commas for a message, each shortened."""
    return ", ".join(map(shorten, names))


class IdIndex:
    """Looks up ids however they were typed: in any case, or with Persian digits."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._ids = frozenset(ids)

    @cached_property
    def _by_folded(self) -> dict[str, str | None]:
        return unique_by_key((fold(known), known) for known in self._ids)

    def find(self, text: str) -> str | None:
        """The id that equals `text`, else the only one that is equal when folded, else None."""
        return text if text in self._ids else self._by_folded.get(fold(text))


def unique_by_key(pairs: Iterable[tuple[str, str]]) -> dict[str, str | None]:
    """Build a dict from (key, value) pairs, with None for each key that comes more than once."""
    found: dict[str, str | None] = {}
    for key, value in pairs:
        found[key] = None if key in found else value
    return found
