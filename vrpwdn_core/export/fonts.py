"""The installed Noto fonts, as files for the browser and as fixed weights for the sheets."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import fontpkg

if TYPE_CHECKING:
    import uharfbuzz

PERSIAN_FAMILY = "Noto Sans Arabic"  # has the western Latin letters too
FALLBACK_FAMILY = "Noto Sans"


class Typeface(NamedTuple):
    family: str
    bold: bool


def persian_font_file() -> Path:
    """The installed variable TrueType font that has the Persian and western Latin letters."""
    return fontpkg.path(PERSIAN_FAMILY)


@cache
def characters(family: str) -> frozenset[str]:
    """All the characters that a font family can draw."""
    return frozenset(map(chr, _variable_face(family).unicodes))


@cache
def static_font(typeface: Typeface) -> "uharfbuzz.Font":
    """A HarfBuzz font of one weight. Making it takes milliseconds, so no file keeps it."""
    import uharfbuzz

    face = _variable_face(typeface.family)
    request = uharfbuzz.SubsetInput()
    request.unicode_set.update(face.unicodes)
    request.pin_all_axes_to_default(face)
    request.pin_axis_location(face, "wght", 700 if typeface.bold else 400)
    return uharfbuzz.Font(uharfbuzz.subset(face, request))


def warm_up() -> None:
    """Load the fonts and the PDF library, so that this process's first sheet does not wait."""
    import fpdf  # noqa: F401

    for bold in (False, True):
        static_font(Typeface(PERSIAN_FAMILY, bold))


def _variable_face(family: str) -> "uharfbuzz.Face":
    import uharfbuzz

    # Python reads the file, since it copes with any folder name on Windows.
    return uharfbuzz.Face(fontpkg.path(family).read_bytes())
