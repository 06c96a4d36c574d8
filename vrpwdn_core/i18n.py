"""Private. Translation. Each thread has its own language, since all planners share one server."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

LANGUAGES = {"en": "English", "fa": "فارسی"}
LOCALE_FOLDER = Path(__file__).parent / "locale"

_chosen: ContextVar[str | None] = ContextVar("language", default=None)
_default: Callable[[], str] = lambda: "en"  # noqa: E731


def language() -> str:
    """The code of the language in use: that of the `use_language` block, or else the default."""
    return _chosen.get() or _default()


def is_persian() -> bool:
    """Whether text is now written in Persian, and so runs right to left."""
    return language() == "fa"


def set_default_language(resolve: Callable[[], str]) -> None:
    """Name the function that gives the language outside any `use_language` block."""
    global _default
    _default = resolve


@contextmanager
def use_language(code: str) -> Iterator[None]:
    """Translate into this one of `LANGUAGES` within the block, on this thread only."""
    token = _chosen.set(code)
    try:
        yield
    finally:
        _chosen.reset(token)


@cache
def catalog(code: str) -> dict[str, str]:
    """By English message, its translation from the language's `.po` file. Empty without a file.

    The file has no plurals or contexts. It is read here and not by babel, since the set-up shows
    messages before anything is installed.
    """
    source = LOCALE_FOLDER / code / "messages.po"
    if not source.exists():
        return {}
    strings = r'((?:".*"\s*)+)'
    entries = re.findall(f"^msgid {strings}msgstr {strings}", source.read_text("utf-8"), re.M)
    pairs = (map(_unquoted, entry) for entry in entries)
    return {message: translation for message, translation in pairs if message and translation}


def _unquoted(lines: str) -> str:
    """Join the quoted lines of a `.po` string into one text."""
    return "".join(json.loads(line, strict=False) for line in lines.split("\n") if line.strip())


def _(message: str) -> str:
    """Translate a message, or give it back if it has no translation. Always pass a literal."""
    return catalog(language()).get(message, message)
