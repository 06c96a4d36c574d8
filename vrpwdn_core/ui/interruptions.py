"""Keeping Streamlit from cutting a change short.

When the browser sends anything new, Streamlit ends the running script at its next use of the
session state, even in a callback. An edit could then be saved without its Undo, or made twice.
No public option prevents that, so this uses an internal; `tests/ui/test_interruptions.py` fails
when that changes.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from streamlit.runtime.scriptrunner import get_script_run_ctx

_CHECK = "_yield_callback"


@contextmanager
def uninterrupted() -> Iterator[None]:
    """The newer request waits until the block has ended."""
    context = get_script_run_ctx(suppress_warning=True)
    state = vars(context.session_state) if context else {}
    usual, state[_CHECK] = state.get(_CHECK), lambda: None
    try:
        yield
    finally:
        state[_CHECK] = usual
