"""Shaping, ordering and breaking lines of Persian and English text."""

import pytest

from vrpwdn_core.export.fonts import persian_font_file
from vrpwdn_core.export.text import clean_line, isolate_direction
from vrpwdn_core.export.typeset import Style, set_line, set_paragraph

STYLE = Style(10)


def left_to_right(line):
    return "".join(glyph.text for glyph in line.glyphs)


def shapes_of(letter, text):
    return [glyph.id for glyph in set_line(text, STYLE).glyphs if glyph.text == letter]


def test_persian_letters_join_and_a_half_space_parts_them():
    """A letter's glyph depends on its neighbours; before a half-space it has its final form."""
    assert shapes_of("ه", "همه") != shapes_of("ه", "ه ه")
    assert shapes_of("ل", "وکیل‌ها") == shapes_of("ل", "وکیل") != shapes_of("ل", "وکیلها")
    assert set_line("وکیل‌ها", STYLE).width < set_line("وکیل ها", STYLE).width


@pytest.mark.parametrize("site_id", ["W-012", "12-34", "007"])
def test_id_keeps_its_order_inside_persian(site_id):
    line = set_line(f"چاه {isolate_direction(site_id)} نو", STYLE)
    assert left_to_right(line) == f"ون {site_id} هاچ"


def test_persian_name_stays_in_its_place_inside_english():
    line = set_line(f"Well {isolate_direction('چاه 2')}, 10 min", STYLE)
    assert left_to_right(line) == "Well 2 هاچ, 10 min"


def test_direction_override_in_a_name_is_dropped():
    assert left_to_right(set_line(clean_line("ab\u202ecd\x00\nef"), STYLE)) == "abcd ef"


def test_other_alphabets_print_and_unknown_characters_are_marked():
    line = set_line("São Москва 水", STYLE)
    assert left_to_right(line) == "São Москва \ufffd"
    assert all(glyph.id for glyph in line.glyphs)


def test_paragraph_breaks_between_words_and_loses_none():
    text = "the gate beside the old pump house is locked after noon"
    lines = set_paragraph(text, STYLE, 30, max_lines=9)
    assert len(lines) > 2
    assert max(line.width for line in lines) <= 30
    assert " ".join(map(left_to_right, lines)) == text


def test_text_beyond_the_last_line_ends_in_an_ellipsis():
    _first, last = set_paragraph("x" * 500, STYLE, 30, max_lines=2)
    assert left_to_right(last).endswith("x…")
    assert last.width <= 30


def test_font_for_the_browser_is_a_truetype_file():
    assert persian_font_file().read_bytes()[:4] == b"\x00\x01\x00\x00"


def test_phone_number_in_a_persian_note_is_not_turned_round():
    assert "0915-000-1234" in left_to_right(set_line("تلفن 0915-000-1234 است", STYLE))
