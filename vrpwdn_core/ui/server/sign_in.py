"""Sign-in in front of every route, the websocket included.

Starlette signs the session cookie and Argon2 checks the password; this only joins the two.
"""

import asyncio
import secrets
import time
from html import escape
from urllib.parse import parse_qs, quote

from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection, Request
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from vrpwdn_core.i18n import LANGUAGES, _, use_language
from vrpwdn_core.store.accounts import Accounts
from vrpwdn_core.ui.server.gate import refuse

SESSION_SECONDS = 30 * 24 * 3600  # of the cookie, which also finds a browser's drafts
SIGNED_IN_SECONDS = 12 * 3600
TRIES, PAUSE_SECONDS = 5, 60  # after so many wrong passwords, an address must wait so long
LARGEST_FORM = 4096  # bytes
OWNER_HEADER, USER_HEADER = "x-vrpwdn-owner", "x-vrpwdn-user"


class SignIn:
    """Middleware that asks for sign-in as soon as a user exists, or else if `always` is set.

    It tells the pages whose request it is in the headers `OWNER_HEADER` and `USER_HEADER`.
    """

    def __init__(self, app: ASGIApp, accounts: Accounts, always: bool) -> None:
        self._app, self._accounts, self._always = app, accounts, always
        self._failures: dict[str, list[float]] = {}
        self._one_at_a_time = asyncio.Lock()  # each check of a password takes 64 MB

    def _admits(self, session: dict[str, str]) -> bool:
        if not self._always and not self._accounts.names():
            return True
        mark = self._accounts.password_mark(session.get("user", ""))
        is_fresh = time.time() < float(session.get("until", 0))
        return mark is not None and mark == session.get("mark") and is_fresh

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        connection = HTTPConnection(scope)
        session, path = connection.session, scope["path"]
        if scope["type"] == "http" and path in ("/sign-in", "/sign-out"):
            response = await self._answer(Request(scope, receive))
            return await response(scope, receive, send)
        is_page = "text/html" in connection.headers.get("accept", "")
        if not await run_in_threadpool(self._admits, session):
            page = RedirectResponse("/sign-in", 303)
            other = PlainTextResponse(_("Sign in first."), 401)
            return await refuse(scope, receive, send, page if is_page else other)
        if is_page and "browser" not in session:
            session["browser"] = secrets.token_hex(16)

        async def receive_while_admitted() -> Message:
            message = await receive()
            if message["type"] != "websocket.receive" or await run_in_threadpool(
                self._admits, session
            ):
                return message
            await send({"type": "websocket.close", "code": 1008})
            return {"type": "websocket.disconnect", "code": 1008}

        user = quote(session.get("user", ""))
        owner = f"{session.get('browser') or secrets.token_hex(16)}:{user}"
        told = {OWNER_HEADER.encode(): owner.encode(), USER_HEADER.encode(): user.encode()}
        headers = [*(pair for pair in scope["headers"] if pair[0] not in told), *told.items()]
        # A copy, since Streamlit keeps a session of its own under the same key.
        return await self._app({**scope, "headers": headers}, receive_while_admitted, send)

    async def _answer(self, request: Request) -> Response:
        if request.url.path == "/sign-out":
            request.session.pop("user", None)
            return RedirectResponse("/", 303)
        if request.method != "POST":
            return _form(200)
        length = request.headers.get("content-length", "")
        if not length.isdecimal() or int(length) > LARGEST_FORM:
            return _form(401)
        fields = parse_qs((await request.body()).decode(errors="replace"))
        name, password = (fields.get(key, [""])[0] for key in ("name", "password"))
        client = request.client.host if request.client else ""
        async with self._one_at_a_time:
            since = time.monotonic() - PAUSE_SECONDS
            self._failures = {who: when for who, when in self._failures.items() if when[-1] > since}
            if len(self._failures.get(client, ())) >= TRIES:
                return _form(429)
            if not await run_in_threadpool(self._accounts.verify, name, password):
                self._failures.setdefault(client, []).append(time.monotonic())
                return _form(401)
        mark, until = self._accounts.password_mark(name), time.time() + SIGNED_IN_SECONDS
        request.session.update(user=name, mark=mark, until=until)
        return RedirectResponse("/", 303)


def _form(status: int) -> HTMLResponse:
    """The sign-in page, in every language at once, since the visitor has not chosen one yet."""
    versions = []
    for code in LANGUAGES:
        with use_language(code):
            trouble = {
                401: _("The name or the password is wrong."),
                429: _("Too many tries. Wait a minute."),
            }
            versions.append((_("Sign in"), _("User name"), _("Password"), trouble.get(status, "")))
    title, name, password, error = (
        "".join(f"<bdi>{escape(text)}</bdi>" for text in texts if text)
        for texts in zip(*versions, strict=True)
    )
    page = f"""<!doctype html><meta charset="utf-8"><title>VRPWDN</title>
<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">
<style>
body {{ font: 16px system-ui, Tahoma, sans-serif; background: #f0f3f7; color: #1d2733 }}
form {{ width: 22rem; margin: 14vh auto; padding: 2rem; background: #fff; border-radius: 10px }}
h1, label, button {{ display: flex; justify-content: space-between }}
h1 {{ font-size: 1.4rem; margin-top: 0 }} p {{ display: grid; color: #a3261b }}
input, button {{ box-sizing: border-box; width: 100%; margin: .3rem 0 1rem; padding: .6rem;
  font: inherit; border: 1px solid #b9c3cf; border-radius: 6px }}
button {{ background: #0b6aa2; color: #fff; border: 0; justify-content: space-evenly }}
</style>
<form method="post" action="/sign-in"><h1>{title}</h1><p role="alert">{error}</p>
<label for="name">{name}</label><input id="name" name="name" dir="auto" required autofocus>
<label for="password">{password}</label>
<input id="password" name="password" type="password" required><button>{title}</button></form>"""
    return HTMLResponse(page, status, headers={"Cache-Control": "no-store"})
