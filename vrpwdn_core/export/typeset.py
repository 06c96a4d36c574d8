"""Turns text of either direction into lines of placed glyphs. Lengths are millimetres.

fpdf2 can do this too, but shapes a paragraph anew for each character that it measures, and
chooses fallback fonts after it has split the text. Shaping here is done once for each line.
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
    id: int
    text: str  # what a reader copies; empty for the dots that the font draws apart
    x: int
    y: int


class Line(NamedTuple):
    glyphs: tuple[Glyph, ...]
    width: float
    style: Style


def set_line(text: str, style: Style, width: float | None = None) -> Line:
    """One line, cut short with an ellipsis if it is wider than `width`."""
    if width is None:
        return _line(text, style, _reads_leftward(text))
    return set_paragraph(text, style, width, max_lines=1)[0]


def set_paragraph(text: str, style: Style, width: float, max_lines: int) -> list[Line]:
    leftward = _reads_leftward(text)
    longest = int(width / style.em / _NARROWEST_LETTER_EM)

    def fitting(rest: str, ending: str) -> int:
        """How many characters fit before `ending`."""
        low, high = 1, min(len(rest), longest)
        while low < high:
            middle = (low + high + 1) // 2
            if _line(rest[:middle] + ending, style, leftward).width <= width:
                low = middle
            else:
                high = middle - 1
        return low

    lines: list[Line] = []
    while len(text) > longest or _line(text, style, leftward).width > width:
        if len(lines) == max_lines - 1:
            text = text[: fitting(text, "…")].rstrip() + "…"
            break
        end = fitting(text, "")
        space = text.rfind(" ", 1, end + 1)
        end = space if space > 0 else end
        head, text = text[:end], text[end:].lstrip()
        if head.count(_OPEN_ISOLATE) > head.count(_CLOSE_ISOLATE):
            text = _OPEN_ISOLATE + text
        lines.append(_line(head, style, leftward))
    return [*lines, _line(text, style, leftward)]


def _reads_leftward(text: str) -> bool:
    """The first letter outside an isolate decides, and failing that the language."""
    depth = 0
    for character in text:
        depth += (character == _OPEN_ISOLATE) - (character == _CLOSE_ISOLATE)
        kind = unicodedata.bidirectional(character)
        if depth <= 0 and kind in ("L", *_RIGHT_TO_LEFT):
            return kind != "L"
    return is_persian()


@lru_cache(maxsize=2048)
def _line(text: str, style: Style, leftward: bool) -> Line:
    glyphs: list[Glyph] = []
    pen = 0
    for run, family, run_leftward in _runs("".join(map(_printable, text)), leftward):
        typeface = Typeface(family, style.bold)
        buffer = uharfbuzz.Buffer()
        buffer.add_codepoints([ord(character) for character in run])
        buffer.direction = "rtl" if run_leftward else "ltr"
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


def _runs(text: str, leftward: bool) -> list[tuple[str, str, bool]]:
    """Stretches of one font and direction, from left to right, each in reading order."""
    if leftward or not text.isascii():
        base = TextDirection.RTL if leftward else TextDirection.LTR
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
def _printable(character: str) -> str:
    """The character, a plainer form of it that the fonts have, or the replacement mark."""
    if character in (_OPEN_ISOLATE, _CLOSE_ISOLATE):
        return character
    if character == "\xad":  # Word's optional hyphen, which Persian typists use as a half-space
        return _HALF_SPACE
    for form in (character, unicodedata.normalize("NFKC", character)):
        if all(part in characters(_family(part)) for part in form):
            return form
    return "" if unicodedata.category(character) in ("Cf", "Mn") else "\ufffd"
