"""Every message is translated, each thread has its own language, and dates follow it."""

import ast
import datetime as dt
import string
from concurrent.futures import ThreadPoolExecutor

import pytest
from babel.messages.pofile import read_po

from vrpwdn_core.i18n import LANGUAGES, LOCALE_FOLDER, _, catalog, use_language
from vrpwdn_core.model.units import show_date


def messages_in_source():
    """The argument of every `_()` in the package. Fails on one that is no literal."""
    for source in LOCALE_FOLDER.parent.rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "_":
                assert isinstance(node.args[0], ast.Constant), f"{source}:{node.lineno}"
                yield node.args[0].value


def placeholders(text):
    return {name for _text, name, _format, _conversion in string.Formatter().parse(text) if name}


@pytest.mark.parametrize("code", sorted(LANGUAGES.keys() - {"en"}))
def test_the_catalog_holds_exactly_the_messages_in_use_with_their_placeholders(code):
    with (LOCALE_FOLDER / code / "messages.po").open("rb") as file:
        read = {m.id: m.string for m in read_po(file) if m.id and m.string and not m.fuzzy}
    assert catalog(code) == read  # our own reader, against babel's
    assert read.keys() == set(messages_in_source())
    assert [text for text in read if placeholders(text) != placeholders(read[text])] == []


def test_each_thread_has_its_own_language():
    with use_language("fa"), ThreadPoolExecutor(1) as other:
        assert (_("Well"), other.submit(_, "Well").result()) == ("چاه", "Well")


def test_persian_dates_are_solar_hijri():
    with use_language("fa"):
        assert show_date(dt.date(2026, 3, 21)) == "۱۴۰۵/۰۱/۰۱"
