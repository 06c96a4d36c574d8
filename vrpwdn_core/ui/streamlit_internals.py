"""The only module that uses Streamlit's private API. Each function says why no public one serves.

`tests/ui/test_library_internals.py` fails when Streamlit changes one of these parts.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from streamlit import config
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.web import cli

_INTERRUPTION_HOOK = "_yield_callback"


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Make a newer request from the browser wait until the block has ended.

    When the browser sends anything new, Streamlit ends the running script at its next use of the
    session state, even in a callback. An edit could then be saved without its Undo, or made twice.
    No option prevents that, so this turns off the hook through which it happens.
    """
    context = get_script_run_ctx(suppress_warning=True)
    state = vars(context.session_state) if context else {}
    usual_hook = state.get(_INTERRUPTION_HOOK)
    state[_INTERRUPTION_HOOK] = lambda: None
    try:
        yield
    finally:
        state[_INTERRUPTION_HOOK] = usual_hook


def is_script_thread() -> bool:
    """Whether this thread runs a page or one of its callbacks, and so has a session state.

    On any other thread, `st.session_state` and `st.context` print a warning at each use.
    """
    return get_script_run_ctx(suppress_warning=True) is not None


def hide_welcome_message() -> None:
    """Keep Streamlit from printing its addresses at the start. `st.set_option` refuses to."""
    config.set_option("logger.hideWelcomeMessage", True)


def run_server(script: Path, options: Mapping[str, str | int | bool]) -> None:
    """Do `streamlit run` in this process, with these config options, until the server stops.

    `st.App.run` would look for `.streamlit/config.toml` beside the `vrpwdn` command instead of
    beside the script. It also sets the options too late for `app_options`, which reads the address.
    """
    flags = [f"--{name}={value}" for name, value in options.items()]
    cli.main(["run", str(script), *flags], standalone_mode=False)
