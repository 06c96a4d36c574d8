"""Writes drawn pages as a PDF. All use of fpdf2's private API is in this file.

The figures are CPU time for a Persian sheet of 20 stops across Mashhad, which takes 0.27 s in all.

- `FPDF._out` takes ready-made operators. The map's 50,000 street lines take 0.06 s that way,
  0.37 s through `polyline`, and 3.1 s through `new_path`.
- `FPDF._set_font_for_page`, `TTFFont` and its `subset` let us place the glyphs that `typeset` has
  shaped, which no public call does. The text takes 0.07 s, and 0.35 s through `add_font` and
  `cell`. Switching off `recalcBBoxes` accounts for 0.04 s of that gain.
- `PDFContentStream._COMPRESSION_LEVEL` of 1 saves 0.11 s, for a file of 576 kB instead of 475 kB.
  The public `set_compression` only turns it on or off.

So fpdf2 is pinned to one version, and `tests/export/test_pdf.py` fails if any of these changes.
"""

import io
import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import cast

import uharfbuzz
from fpdf import FPDF
from fpdf.fonts import Glyph as EmbeddedGlyph
from fpdf.fonts import TTFFont
from fpdf.syntax import PDFContentStream

from vrpwdn_core.export.fonts import Typeface, static_font
from vrpwdn_core.export.page import PAGE_HEIGHT, Lettering, Page
from vrpwdn_core.export.typeset import MM_PER_POINT, UNITS_PER_EM, Glyph
from vrpwdn_core.i18n import language

_SCALE = 1 / MM_PER_POINT
_MILLIMETRES_DOWNWARD = f"{_SCALE:.5f} 0 0 {-_SCALE:.5f} 0 {PAGE_HEIGHT * _SCALE:.2f} cm 1 J 1 j"
_SPACE = "<0020> Tj"  # ends each text, or simple readers glue it to its neighbour
_NO_TEXT = "\u200b"  # readers invent a character for a glyph that stands for none

PDFContentStream._COMPRESSION_LEVEL = 1


class _EmbeddedFont:
    """The glyphs of a typeface that a document uses, and their codes in it."""

    def __init__(self, pdf: FPDF, typeface: Typeface, used: set[tuple[int, str]]) -> None:
        # HarfBuzz cuts the font down first, since fpdf2 would read all of it in Python.
        source = static_font(typeface)
        request = uharfbuzz.SubsetInput()
        request.unicode_set.add(ord(" "))
        request.glyph_set.update(uharfbuzz.Set({index for index, _text in used}))
        request.drop_table_tag_set.update(
            uharfbuzz.Set({int.from_bytes(tag) for tag in (b"GSUB", b"GPOS", b"GDEF", b"STAT")})
        )
        plan = uharfbuzz.SubsetPlan(source.face, request)
        file = cast(Path, io.BytesIO(plan.execute().blob.data))
        name = typeface.family.replace(" ", "") + ("-Bold" if typeface.bold else "-Regular")
        self.font = pdf.fonts[name] = TTFFont(pdf, file, name, "")
        self.font.name = name
        self.font.ttfont.recalcBBoxes = False  # or saving unpacks and repacks every outline
        renumbered = plan.old_to_new_glyph_mapping
        self.codes: dict[tuple[int, str], tuple[int | None, int]] = {}
        for index, text in sorted(used):
            width = source.get_glyph_h_advance(index)
            glyph_name = self.font.ttfont.getGlyphName(renumbered[index])
            unicodes = tuple(map(ord, text or _NO_TEXT))
            glyph = EmbeddedGlyph(renumbered[index], unicodes, glyph_name, width)
            self.codes[index, text] = (self.font.subset.pick_glyph(glyph), width)

    def operators_for(self, glyphs: Sequence[Glyph], pen: int) -> tuple[str, int]:
        """The operators that draw the glyphs, and the pen's x after them, in font units."""
        shown = []
        for rise, level in groupby(glyphs, lambda glyph: glyph.y):
            array = []
            for glyph in level:
                code, width = self.codes[glyph.id, glyph.text]
                array.append(f"{pen - glyph.x or ''}<{code:04x}>")
                pen = glyph.x + width
            shown.append(f"{rise / UNITS_PER_EM} Ts [{''.join(array)}] TJ")
        return " ".join(shown), pen


def write_pdf(pages: Sequence[Page], title: str) -> bytes:
    """The pages as an A4 document, which embeds only the glyphs that they use."""
    pdf = FPDF(format="A4")
    pdf.set_title(title)
    pdf.set_lang(language())
    used = defaultdict(set)
    for mark in (mark for page in pages for mark in page.marks if isinstance(mark, Lettering)):
        for glyph in mark.line.glyphs:
            used[glyph.typeface].add((glyph.id, glyph.text))
    fonts = {typeface: _EmbeddedFont(pdf, typeface, glyphs) for typeface, glyphs in used.items()}
    for page in pages:
        pdf.add_page()
        marks = [m if isinstance(m, str) else _lettering(pdf, fonts, m) for m in page.marks]
        pdf._out("\n".join(("q", _MILLIMETRES_DOWNWARD, *marks, "Q")))
    return bytes(pdf.output())


def _lettering(pdf: FPDF, fonts: dict[Typeface, _EmbeddedFont], mark: Lettering) -> str:
    """The PDF operators for one line of text, or for its halo."""
    style = mark.line.style
    cos, sin = style.em * math.cos(mark.angle), style.em * math.sin(mark.angle)
    matrix = f"{cos:.3f} {sin:.3f} {sin:.3f} {-cos:.3f} {mark.x:.2f} {mark.y:.2f} Tm"

    def draw(glyphs: list[Glyph]) -> str:
        operators, pen = ["BT", matrix], 0
        for typeface, run in groupby(glyphs, lambda glyph: glyph.typeface):
            shown, pen = fonts[typeface].operators_for(list(run), pen)
            operators += [pdf._set_font_for_page(fonts[typeface].font, 1, False), shown]
        return " ".join((*operators, _SPACE, "ET")) if glyphs else ""

    def draw_unsearchable(glyphs: list[Glyph]) -> str:
        return f"/Span <</ActualText ()>> BDC {draw(glyphs)} EMC" if glyphs else ""

    if mark.halo:
        return f"q 1 G 0.7 w 1 Tr {draw_unsearchable(list(mark.line.glyphs))} Q"
    # Letters first and their dots after, so that words stay whole for search and copy.
    letters = [glyph for glyph in mark.line.glyphs if glyph.text]
    dots = [glyph for glyph in mark.line.glyphs if not glyph.text]
    return f"q {style.gray} g {draw(letters)} {draw_unsearchable(dots)} Q"
