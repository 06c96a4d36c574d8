"""The parts that `dashboard.py` hands to Streamlit."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TypedDict

import streamlit as st
from starlette.middleware import Middleware
from starlette.middleware.sessions import SessionMiddleware
from starlette.routing import BaseRoute

from vrpwdn_core.errors import VrpwdnError
from vrpwdn_core.store.accounts import Accounts
from vrpwdn_core.ui.notices import show_error
from vrpwdn_core.ui.server.gate import Gate, Reach
from vrpwdn_core.ui.server.head_start import HeadStart
from vrpwdn_core.ui.server.map_data import map_routes
from vrpwdn_core.ui.server.move_preview import move_route
from vrpwdn_core.ui.server.sign_in import SESSION_SECONDS, SignIn
from vrpwdn_core.ui.server.watchlist import watch_route
from vrpwdn_core.ui.shared import phone_server, workspace
from vrpwdn_core.ui.streamlit_internals import hide_welcome_message

SHELL = Path(__file__).resolve().parent.parent / "shell.py"


class AppOptions(TypedDict):
    """Arguments of `st.App`."""

    routes: list[BaseRoute]
    middleware: list[Middleware]
    on_script_error: Callable[[Exception], bool]


def app_options() -> AppOptions:
    """Open the workspace, start the phones' server, and return the routes and the middleware.

    Exits with status 2 if the workspace cannot be opened, or if the server is shared and has no
    user.
    """
    reach = Reach.listening_on(st.get_option("server.address") or "0.0.0.0")
    try:
        accounts = Accounts(workspace().database)
        reach.require_users(accounts.names())
        secret = accounts.cookie_secret()
    except VrpwdnError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    phone_server()
    if reach.is_shared:
        # Streamlit would ask a web service for this machine's public address, to print it.
        hide_welcome_message()
    return {
        "routes": [*map_routes(), move_route(), watch_route()],
        "middleware": [
            Middleware(Gate, reach=reach),
            Middleware(HeadStart),
            Middleware(
                SessionMiddleware,
                secret_key=secret,
                session_cookie="vrpwdn_session",
                max_age=SESSION_SECONDS,
            ),
            Middleware(SignIn, accounts=accounts, always=reach.is_shared),
        ],
        "on_script_error": _show_failure,
    }


def _show_failure(error: Exception) -> bool:
    show_error(error)
    return True
