"""Bytes to text: by the file's own marks first, and by a code page only on good evidence."""

import codecs
import re

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _

PERSIAN = "windows-1256"
WESTERN = "windows-1252"
ENCODINGS = (PERSIAN, WESTERN, "windows-1250", "windows-1251", "windows-1254", "mac-roman")

# UTF-32 comes first, since its mark begins like that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WORD = re.compile(r"[^\W\d_]+")
_PERSIAN_WORD = re.compile("[\u0621-\u06d2]{2,}")
_WESTERN_WORD = re.compile("(?=.*[A-Za-z])(?!.*[^A-Za-z]{3})[A-Za-zÀ-ÿŒœŠšŽžºª]+")
_UTF8_RUN = re.compile(rb"(?:[\xd8-\xdb][\x80-\xbf]){3}|[A-Za-z]\xc3[\x80-\xbf]")
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
_ENOUGH_EVIDENCE = 200_000  # bytes
_CLEAR_MAJORITY = 0.8


def decode(name: str, content: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its code page was inferred. `encoding` is for non-Unicode files."""
    codec = unicode_codec(content)
    notes: tuple[str, ...] = ()
    if codec is None:
        codec, notes = code_page(name, content, encoding)
    try:
        return content.decode(codec).lstrip("\ufeff"), notes
    except UnicodeDecodeError as error:
        raise _damaged(name, content, error.start, codec) from error


def unicode_codec(content: bytes) -> str | None:
    for mark, codec in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return codec
    start = content[:4000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) // 20, 10 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def known_codec(name: str) -> str | None:
    """Python's name for a text encoding, if it has one."""
    try:
        b"    ".decode(name, "ignore")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        return None


def xml_encoding(content: bytes) -> str | None:
    declared = _XML_DECLARATION.match(content)
    return known_codec(declared[1].decode()) if declared else None


def code_page(name: str, content: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The code page of text that is not Unicode, and a note if it was inferred."""
    if encoding:
        if known_codec(encoding) is None:
            raise InputError(
                _("“{value}” is not a known encoding. Use one of: {choices}.").format(
                    value=encoding, choices=", ".join(ENCODINGS)
                )
            )
        return encoding, ()
    if _UTF8_RUN.search(content):
        return "utf-8", ()  # damaged UTF-8: decoding it fails and names the line
    lines = b"\n".join(line for line in content.splitlines() if not line.isascii())
    persian, western = (
        lines[:_ENOUGH_EVIDENCE].decode(page, "replace") for page in (PERSIAN, WESTERN)
    )
    if persian == western:
        return WESTERN, ()
    fitting = [
        page
        for page, text, word in (
            (PERSIAN, persian, _PERSIAN_WORD),
            (WESTERN, western, _WESTERN_WORD),
        )
        if _mostly(word, text)
    ]
    if len(fitting) != 1:
        raise InputError(
            _(
                "The encoding of {file} is unclear. Save it as UTF-8, or choose its encoding "
                "(--encoding): {choices}."
            ).format(file=name, choices=", ".join(ENCODINGS))
        )
    note = _("{file} was read as {encoding}. If names look wrong, choose another encoding.")
    return fitting[0], (note.format(file=name, encoding=fitting[0]),)


def _mostly(plausible: re.Pattern[str], text: str) -> bool:
    # Single letters prove nothing, and no real word is longer than the cut.
    words = [word[:40] for word in _WORD.findall(text) if len(word) > 1 and not word.isascii()]
    hits = sum(1 for word in words if plausible.fullmatch(word))
    return bool(words) and hits >= _CLEAR_MAJORITY * len(words)


def _damaged(name: str, content: bytes, position: int, codec: str) -> InputError:
    return InputError(
        _(
            "{file}, line {line}: the text is not valid {encoding}. The file is damaged or mixes "
            "encodings. Save it again as UTF-8."
        ).format(file=name, line=content.count(b"\n", 0, position) + 1, encoding=codec)
    )
