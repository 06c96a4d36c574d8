"""Imports folium while the first browser is busy starting Streamlit, to show the map sooner."""

import importlib
import sys
import threading

from starlette.types import ASGIApp, Receive, Scope, Send

_importer = threading.Thread(target=importlib.import_module, args=("folium.plugins",), daemon=True)


def wait_for_imports() -> None:
    """Wait until folium is imported, if that has begun. Call it before a page runs.

    Two threads that import one package at the same time can each see it half made.
    """
    if _importer.ident:
        _importer.join()


class HeadStart:
    """Middleware that starts the import only when the first request has been answered."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._app(scope, receive, send)
        if scope["type"] == "http" and not _importer.ident and "folium" not in sys.modules:
            _importer.start()
