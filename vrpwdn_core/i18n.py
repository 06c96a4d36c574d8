"""Private. gettext with a language per thread, since planners of both languages share a server."""

import gettext
import io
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
    return _chosen.get() or _default()


def is_persian() -> bool:
    return language() == "fa"


def set_default_language(resolve: Callable[[], str]) -> None:
    """Name the function that gives the language outside any `use_language` block."""
    global _default
    _default = resolve


@contextmanager
def use_language(code: str) -> Iterator[None]:
    token = _chosen.set(code)
    try:
        yield
    finally:
        _chosen.reset(token)


@cache
def _translations(code: str) -> gettext.NullTranslations:
    source = LOCALE_FOLDER / code / "messages.po"
    if not source.exists():
        return gettext.NullTranslations()
    from babel.messages import mofile, pofile

    # Compiled in memory, so that no binary catalog can fall behind its source.
    compiled = io.BytesIO()
    with source.open("rb") as file:
        mofile.write_mo(compiled, pofile.read_po(file))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))


def _(message: str) -> str:
    return _translations(language()).gettext(message)
