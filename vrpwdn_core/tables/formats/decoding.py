"""Decoding text files: as Unicode where the bytes show it, else by a code page."""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress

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
_HTML_CHARSET = re.compile(rb"""<meta[^<>]*charset=["']?([\w-]+)""", re.IGNORECASE)
_WESTERN_CODECS = ("ascii", "cp437", "cp850", "cp1252", "iso8859-1", "iso8859-15")
# The signs that Windows has where Latin-1 has none, such as €, back to their bytes.
_WESTERN_BYTES = {
    ord(sign): byte for byte in range(128, 160) for sign in bytes([byte]).decode(WESTERN, "ignore")
}
_MAX_EVIDENCE_BYTES = 200_000  # bytes
_CLEAR_MAJORITY = 0.8


def decode(
    name: str, content: bytes, encoding: str | None, declared: str | None = None
) -> tuple[str, tuple[str, ...]]:
    """Decode a file into its text, and a note for the user if the code page was inferred.

    See `code_page` for the arguments. Raises InputError if the encoding is unknown or unclear, or
    if the bytes are not valid in it.
    """
    codec = unicode_codec(content)
    notes: tuple[str, ...] = ()
    if codec is None:
        codec, notes = code_page(name, content, encoding, declared)
    try:
        return content.decode(codec).lstrip("\ufeff"), notes
    except UnicodeDecodeError as error:
        raise _decoding_error(name, content, error.start, codec) from error


def unicode_codec(content: bytes) -> str | None:
    """The Unicode codec that a byte order mark, zero bytes or valid UTF-8 show, or else None."""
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


def declared_encoding(content: bytes) -> str | None:
    """The codec that an XML declaration or an HTML meta tag names, if Python knows it."""
    declared = _XML_DECLARATION.match(content) or _HTML_CHARSET.search(content[:4000])
    return known_codec(declared[1].decode()) if declared else None


def code_page(
    name: str, content: bytes, encoding: str | None, declared: str | None = None
) -> tuple[str, tuple[str, ...]]:
    """Choose the code page of text that is not Unicode. Gives a note too if it was inferred.

    The user's `encoding` always wins. The one that the file has `declared` comes next, unless the
    words contradict it: many programs name the computer's code page, whatever they write. `name` is
    the file's, for messages. Raises InputError if the encoding is unknown or unclear.
    """
    if encoding:
        if known_codec(encoding) is None:
            raise InputError(
                _("“{value}” is not a known encoding. Use one of: {choices}.").format(
                    value=encoding, choices=", ".join(ENCODINGS)
                )
            )
        return encoding, ()
    lines = b"\n".join(line for line in content.splitlines() if not line.isascii())
    evidence = lines[:_MAX_EVIDENCE_BYTES]
    fitting = _fitting_pages(evidence)
    if declared and known_codec(declared) != "utf-8":
        if len(fitting) != 1 or not _is_contradicted(declared, fitting[0], evidence):
            return declared, ()
        note = _(
            "{file} names the encoding {declared}, but its words fit only {encoding}, so it was "
            "read as that. If names look wrong, choose another encoding."
        )
        return fitting[0], (note.format(file=name, declared=declared, encoding=fitting[0]),)
    if _UTF8_RUN.search(content):
        return "utf-8", ()  # damaged UTF-8: decoding it fails and names the line
    if evidence.decode(PERSIAN, "replace") == evidence.decode(WESTERN, "replace"):
        return WESTERN, ()
    if len(fitting) != 1:
        raise InputError(
            _(
                "The encoding of {file} is unclear. Save it as UTF-8, or choose its encoding "
                "(--encoding): {choices}."
            ).format(file=name, choices=", ".join(ENCODINGS))
        )
    note = _("{file} was read as {encoding}. If names look wrong, choose another encoding.")
    return fitting[0], (note.format(file=name, encoding=fitting[0]),)


def _fitting_pages(content: bytes) -> list[str]:
    """Which of the Persian and the Western code page turn the bytes into plausible words."""
    pages = ((PERSIAN, _PERSIAN_WORD), (WESTERN, _WESTERN_WORD))
    return [
        page for page, word in pages if _most_words_match(word, content.decode(page, "replace"))
    ]


def _is_contradicted(declared: str, fitting: str, content: bytes) -> bool:
    """Whether the bytes read so badly as `declared` that the `fitting` page should replace it."""
    text = content.decode(declared, "replace")
    if text == content.decode(fitting, "replace"):
        return False
    codec = known_codec(declared)
    if fitting == WESTERN:
        return codec == known_codec(PERSIAN)
    # Persian read in any other alphabet has capitals in the middle of its words.
    words = _foreign_words(text)
    jumbled = sum(not (word.isupper() or word[1:] == word[1:].lower()) for word in words)
    return codec in _WESTERN_CODECS or "\ufffd" in text or 3 * jumbled > len(words)


def _foreign_words(text: str) -> list[str]:
    # Single letters prove nothing, and no real word is longer than the cut.
    return [word[:40] for word in _WORD.findall(text) if len(word) > 1 and not word.isascii()]


def _most_words_match(plausible: re.Pattern[str], text: str) -> bool:
    words = _foreign_words(text)
    hits = sum(1 for word in words if plausible.fullmatch(word))
    return bool(words) and hits >= _CLEAR_MAJORITY * len(words)


def decode_latin1_texts(
    name: str, texts: Iterable[str], encoding: str | None, declared: str | None
) -> tuple[dict[str, str], tuple[str, ...]]:
    """Decode properly the texts that were read byte for byte, as Latin-1.

    Gives a map from each non-ASCII text to its true form, and any note. The other arguments and the
    InputError are those of `code_page`.
    """
    raw = {text: text.encode("latin-1", "replace") for text in texts if not text.isascii()}
    with suppress(UnicodeDecodeError):
        # A field's fixed width may cut its last letter in two, which is no sign of a code page.
        utf8 = {
            text: codecs.getincrementaldecoder("utf-8")().decode(data) for text, data in raw.items()
        }
        if not raw or not all(text.isascii() for text in utf8.values()):
            return utf8, ()
    content = b"\n".join(raw.values())
    codec, notes = code_page(name, content, encoding, declared)
    try:
        return {text: data.decode(codec) for text, data in raw.items()}, notes
    except UnicodeDecodeError as error:
        message = _("The text of {file} is not {encoding}. Choose its encoding (--encoding).")
        raise InputError(message.format(file=name, encoding=codec)) from error


def repair_mojibake(texts: Iterable[str]) -> dict[str, str]:
    """Map texts such as "ÍáÞå" to the Persian that a program misread as Western and saved so.

    Empty unless all the non-ASCII texts are garbled in the same way.
    """
    raw = {}
    for text in texts:
        if not text.isascii() and text not in raw:
            try:
                raw[text] = text.translate(_WESTERN_BYTES).encode("latin-1")
            except UnicodeEncodeError:
                return {}
    evidence = b"\n".join(raw.values())[:_MAX_EVIDENCE_BYTES]
    if _most_words_match(_PERSIAN_WORD, evidence.decode("utf-8", "replace")):
        return {text: data.decode("utf-8", "replace") for text, data in raw.items()}
    if _fitting_pages(evidence) == [PERSIAN] and len(set(evidence) - set(range(128))) > 3:
        return {text: data.decode(PERSIAN) for text, data in raw.items()}
    return {}


def _decoding_error(name: str, content: bytes, position: int, codec: str) -> InputError:
    return InputError(
        _(
            "{file}, line {line}: the text is not valid {encoding}. The file is damaged or mixes "
            "encodings. Save it again as UTF-8."
        ).format(file=name, line=content.count(b"\n", 0, position) + 1, encoding=codec)
    )
