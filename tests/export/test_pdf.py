"""Each private part of fpdf2 that `export/pdf.py` uses still does what it is used for."""

import gc
import io
import zlib

from fpdf import FPDF
from fpdf.fonts import TTFFont
from fpdf.syntax import PDFContentStream
from pypdf import PdfReader

from vrpwdn_core.export.page import Page
from vrpwdn_core.export.pdf import write_pdf
from vrpwdn_core.export.typeset import Style, set_line


def page_with(text, *, bold=False):
    page = Page(mirrored=False)
    page.text(20, 20, set_line(text, Style(10, bold)))
    return page


def read_back(*pages):
    return PdfReader(io.BytesIO(write_pdf(pages, "Test"))).pages


def test_ready_made_operators_reach_the_page_unchanged():
    """This holds `FPDF._out`."""
    page = Page(mirrored=False)
    page.marks.append("1 2 m 3 4 l S")
    assert b"\n1 2 m 3 4 l S\n" in read_back(page)[0].get_contents().get_data()


def test_each_page_lists_the_font_that_it_uses_and_its_text_can_be_read():
    """This holds `FPDF._set_font_for_page`, `TTFFont` and the codes that its `subset` gives."""
    pages = read_back(page_with("Well 7"), page_with("Depot", bold=True))
    assert [page.extract_text().strip() for page in pages] == ["Well 7", "Depot"]
    for page, weight in zip(pages, ("Regular", "Bold"), strict=True):
        (font,) = page["/Resources"]["/Font"].values()
        assert font["/BaseFont"].endswith(f"NotoSansArabic-{weight}")


def test_a_font_is_saved_without_measuring_its_outlines_again(monkeypatch):
    """This holds that fpdf2 saves the very `ttfont` on which `recalcBBoxes` is switched off."""
    measured = []
    monkeypatch.setattr(
        "fontTools.ttLib.tables._g_l_y_f.Glyph.recalcBounds",
        lambda glyph, *_args, **_options: measured.append(glyph),
    )
    write_pdf([page_with("Well 7")], "Test")
    assert not measured


def test_streams_are_compressed_at_the_fastest_level():
    """This holds `PDFContentStream._COMPRESSION_LEVEL`, which would be ignored if renamed."""
    content = b"1 2 m 3 4 l S"
    assert PDFContentStream(content, compress=True).content_stream() == zlib.compress(content, 1)


def test_no_document_or_font_stays_in_memory():
    """fpdf2 caches glyphs for all documents together, and must clear that when it writes one."""

    def count():
        gc.collect()
        return sum(type(each) in (FPDF, TTFFont) for each in gc.get_objects())

    before = count()
    write_pdf([page_with("Well 7")], "Test")
    assert count() <= before
