"""Imports folium while the first browser is busy starting Streamlit, to show the map sooner."""

import sys
import threading

from starlette.types import ASGIApp, Receive, Scope, Send


class _WithoutPandas:
    """pandas is optional to folium, and doubles its import time. Other threads still get it."""

    def find_spec(self, name: str, *_where: object) -> None:
        if name == "pandas" and threading.current_thread() is _importer:
            raise ModuleNotFoundError(name)


def _import_folium() -> None:
    finder = _WithoutPandas()
    sys.meta_path = [finder, *sys.meta_path]
    try:
        import folium.plugins  # noqa: F401
    finally:
        sys.meta_path = [other for other in sys.meta_path if other is not finder]


_importer = threading.Thread(target=_import_folium, daemon=True)


def wait_for_imports() -> None:
    """Two threads that import one package at the same time can each see it half made."""
    if _importer.ident:
        _importer.join()


class HeadStart:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._app(scope, receive, send)
        if scope["type"] == "http" and not _importer.ident and "folium" not in sys.modules:
            _importer.start()
