"""Turns text of either direction into lines of placed glyphs. Lengths are millimetres.

fpdf2's `bidi` module orders the text by the Unicode Bidirectional Algorithm, and HarfBuzz shapes
it. fpdf2 can do all of this itself, but shapes a paragraph anew for each character that it
measures, and chooses fallback fonts after it has split the text. Here a line is shaped as a whole.
`bidi` is not among the names that fpdf2 exports; `tests/export/test_typeset.py` holds its results.
"""

import re
import unicodedata
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import uharfbuzz
from fpdf.bidi import BidiParagraph
from fpdf.enums import TextDirection

from vrpwdn_core.export.fonts import (
    FALLBACK_FAMILY,
    PERSIAN_FAMILY,
    Typeface,
    characters,
    static_font,
)
from vrpwdn_core.i18n import is_persian

MM_PER_POINT = 25.4 / 72
UNITS_PER_EM = 1000
_OPEN_ISOLATE, _CLOSE_ISOLATE = "\u2068", "\u2069"
_HALF_SPACE = "\u200c"
_RIGHT_TO_LEFT = ("R", "AL")
# After a Persian word, Unicode's rules would put the groups of a phone number in reverse.
_DIGIT_GROUPS = re.compile(r"(?<![\w-])\d+(?:-\d+)+(?![\w-])")
_NARROWEST_LETTER_EM = 0.15


class Style(NamedTuple):
    points: float
    bold: bool = False
    gray: float = 0.0  # 0 is black and 1 is white

    @property
    def em(self) -> float:
        return self.points * MM_PER_POINT

    @property
    def leading(self) -> float:
        return self.em * 1.45


class Glyph(NamedTuple):
    """`x` and `y` are font units from the left end of the line's baseline."""

    typeface: Typeface
    id: int  # its index in the font
    text: str  # what a reader copies; empty for the dots that the font draws apart
    x: int
    y: int


class Line(NamedTuple):
    glyphs: tuple[Glyph, ...]  # from left to right
    width: float
    style: Style


def set_line(text: str, style: Style, width: float | None = None) -> Line:
    """One line, cut short with an ellipsis if it is wider than `width`."""
    if width is None:
        return _shape_line(text, style, _is_right_to_left(text))
    return set_paragraph(text, style, width, max_lines=1)[0]


def set_paragraph(text: str, style: Style, width: float, max_lines: int) -> list[Line]:
    """Break text between words into lines of `width`. Beyond `max_lines` it ends in an ellipsis."""
    is_rtl = _is_right_to_left(text)
    longest = int(width / style.em / _NARROWEST_LETTER_EM)

    def count_fitting(rest: str, ending: str) -> int:
        """How many characters fit before `ending`."""
        low, high = 1, min(len(rest), longest)
        while low < high:
            middle = (low + high + 1) // 2
            if _shape_line(rest[:middle] + ending, style, is_rtl).width <= width:
                low = middle
            else:
                high = middle - 1
        return low

    lines: list[Line] = []
    while len(text) > longest or _shape_line(text, style, is_rtl).width > width:
        if len(lines) == max_lines - 1:
            text = text[: count_fitting(text, "…")].rstrip() + "…"
            break
        end = count_fitting(text, "")
        space = text.rfind(" ", 1, end + 1)
        end = space if space > 0 else end
        head, text = text[:end], text[end:].lstrip()
        if head.count(_OPEN_ISOLATE) > head.count(_CLOSE_ISOLATE):
            text = _OPEN_ISOLATE + text
        lines.append(_shape_line(head, style, is_rtl))
    return [*lines, _shape_line(text, style, is_rtl)]


def _is_right_to_left(text: str) -> bool:
    """The direction of the first letter outside an isolate, and failing that the language's."""
    depth = 0
    for character in text:
        depth += (character == _OPEN_ISOLATE) - (character == _CLOSE_ISOLATE)
        kind = unicodedata.bidirectional(character)
        if depth <= 0 and kind in ("L", *_RIGHT_TO_LEFT):
            return kind != "L"
    return is_persian()


@lru_cache(maxsize=2048)
def _shape_line(text: str, style: Style, is_rtl: bool) -> Line:
    glyphs: list[Glyph] = []
    pen = 0
    for run, family, is_run_rtl in _runs("".join(map(_printable_form, text)), is_rtl):
        typeface = Typeface(family, style.bold)
        buffer = uharfbuzz.Buffer()
        buffer.add_codepoints([ord(character) for character in run])
        buffer.direction = "rtl" if is_run_rtl else "ltr"
        buffer.language = "fa"
        buffer.guess_segment_properties()
        uharfbuzz.shape(static_font(typeface), buffer, {"liga": False})
        shaped = list(zip(buffer.glyph_infos, buffer.glyph_positions, strict=True))
        starts = sorted({info.cluster for info, _place in shaped})
        unclaimed = {a: run[a:b] for a, b in zip(starts, [*starts[1:], len(run)], strict=True)}
        for info, place in shaped:
            is_letter = place.x_advance or unclaimed.get(info.cluster) == _HALF_SPACE
            source = unclaimed.pop(info.cluster, "") if is_letter else ""
            glyphs.append(
                Glyph(typeface, info.codepoint, source, pen + place.x_offset, place.y_offset)
            )
            pen += place.x_advance
    return Line(tuple(glyphs), pen * style.em / UNITS_PER_EM, style)


def _runs(text: str, is_rtl: bool) -> list[tuple[str, str, bool]]:
    """Stretches of one font and direction, from left to right, each in reading order."""
    if is_rtl or not text.isascii():
        base = TextDirection.RTL if is_rtl else TextDirection.LTR
        text = _DIGIT_GROUPS.sub(rf"{_OPEN_ISOLATE}\g<0>{_CLOSE_ISOLATE}", text)
        paragraph = BidiParagraph(text, base, preserve_bn_chars=True)
        ordered = [(c.character, c.embedding_level) for c in paragraph.get_reordered_characters()]
    else:
        ordered = [(character, 0) for character in text]
    shown = [pair for pair in ordered if pair[0] not in (_OPEN_ISOLATE, _CLOSE_ISOLATE)]
    runs = []
    for (family, level), pairs in groupby(shown, lambda pair: (_family(pair[0]), pair[1])):
        run = "".join(character for character, _level in pairs)
        runs.append((run[::-1] if level % 2 else run, family, bool(level % 2)))
    return runs


def _family(character: str) -> str:
    return PERSIAN_FAMILY if character in characters(PERSIAN_FAMILY) else FALLBACK_FAMILY


@lru_cache(maxsize=2048)
def _printable_form(character: str) -> str:
    """The character, a plainer form of it that the fonts have, or the replacement mark."""
    if character in (_OPEN_ISOLATE, _CLOSE_ISOLATE):
        return character
    if character == "\xad":  # Word's optional hyphen, which Persian typists use as a half-space
        return _HALF_SPACE
    for form in (character, unicodedata.normalize("NFKC", character)):
        if all(part in characters(_family(part)) for part in form):
            return form
    return "" if unicodedata.category(character) in ("Cf", "Mn") else "\ufffd"
