"""XML without its dangers: entities are refused, and nothing is fetched."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, iterparse

from defusedxml import DefusedXmlException, ElementTree

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.tables.formats.decoding import unicode_codec
from vrpwdn_core.tables.size_limits import check_table_size

_ROOT = re.compile(r"<(?![?!])(?:[\w.-]+:)?([\w.-]+)")
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_PREFIX = re.compile(r"[<\s]([A-Za-z_][\w.-]{0,30}):[A-Za-z_]")
_BARE_AMPERSAND = re.compile(
    r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(?!(?:amp|lt|gt|quot|apos|#\w+);)", re.S
)
_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def root_name(text: str) -> str:
    """The first tag's name, in lower case and without its prefix."""
    found = _ROOT.search(_COMMENT.sub("", text[:100_000]))
    return found[1].lower() if found else ""


def parse_xml(file: str, text: str, format_name: str) -> Element:
    """Parse a whole document, and strip the namespaces from its tags. Raises InputError."""
    check_table_size(file, cells=text.count("<") // 2)
    try:
        try:
            root = ElementTree.fromstring(text.lstrip())
        except ParseError:
            root = ElementTree.fromstring(_repair(text.lstrip()))
    except DefusedXmlException as error:
        message = _("{file} declares XML entities, which are not read. Export it again.")
        raise InputError(message.format(file=file)) from error
    except ParseError as error:
        message = _("{file}, line {line}: this is not valid {format}. Export it again.")
        raise InputError(
            message.format(file=file, line=error.position[0], format=format_name)
        ) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _repair(text: str) -> str:
    """Correct the errors that exporters make and viewers forgive, such as an undeclared xsi."""
    text = _BARE_AMPERSAND.sub(lambda found: found[1] or "&amp;", _CONTROLS.sub("", text))
    root = _ROOT.search(text)
    if root is None:
        return text
    own = text[root.end() : text.find(">", root.end())]
    prefixes = sorted(set(_PREFIX.findall(text)) - {"xml", "xmlns"})
    added = "".join(f' xmlns:{each}="{each}"' for each in prefixes if f"xmlns:{each}=" not in own)
    return text[: root.end()] + added + text[root.end() :]


def stream_xml(content: bytes, *tags: str) -> Iterator[Element]:
    """Yield the elements with these tags, without namespaces. Each is cleared after its turn.

    Raises ValueError or ParseError.
    """
    text = content.decode(unicode_codec(content) or "utf-8")
    if "<!DOCTYPE" in text or "\0" in text:  # with no document type there can be no entities
        raise ValueError("document type")
    local_names: dict[str, str] = {}
    for _event, element in iterparse(io.StringIO(text)):
        tag = local_names.get(element.tag)
        if tag is None:
            tag = local_names[element.tag] = element.tag.rpartition("}")[2]
        element.tag = tag
        if tag in tags:
            yield element
            element.clear()


def attributes(element: Element) -> dict[str, str]:
    """The element's attributes without their namespaces. Of two with one name, the first wins."""
    return {key.rpartition("}")[2]: value for key, value in reversed(list(element.items()))}
