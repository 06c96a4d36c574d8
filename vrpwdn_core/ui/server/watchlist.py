"""Whether what an open page shows has changed, for `static/page/watching.js`.

The page asks here. A Streamlit fragment on a timer would do the same, but its run can cut off the
end of a whole page's, and leave the browser with half a page.
"""

import secrets
from collections.abc import Callable
from contextlib import suppress
from weakref import WeakValueDictionary

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from vrpwdn_core.errors import VrpwdnError

_lists: WeakValueDictionary[str, "Watchlist"] = WeakValueDictionary()  # each ends with its session


class Watchlist:
    """What one session's page was drawn from: by topic, a function and the value that it gave."""

    def __init__(self) -> None:
        self.token = secrets.token_hex(8)
        self.stamps: dict[str, tuple[Callable[[], object], object]] = {}
        _lists[self.token] = self

    def has_news(self) -> bool:
        with suppress(VrpwdnError):  # the planner's next click will show it
            return any(stamp() != shown for stamp, shown in list(self.stamps.values()))
        return False


def _answer(request: Request) -> Response:
    watchlist = _lists.get(request.path_params["token"])
    return JSONResponse(
        bool(watchlist and watchlist.has_news()), headers={"Cache-Control": "no-store"}
    )


def watch_route() -> Route:
    """The web route that answers true if the page with this token must be drawn again."""
    return Route("/watch/{token}", _answer)
