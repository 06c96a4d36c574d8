from types import SimpleNamespace

import pytest
from streamlit.runtime.state import SafeSessionState, SessionState

from vrpwdn_core.ui import interruptions


def test_a_newer_request_waits_for_the_end_of_a_change(monkeypatch):
    def newer_request():
        raise InterruptedError

    state = SafeSessionState(SessionState(), newer_request)
    context = SimpleNamespace(session_state=state)
    monkeypatch.setattr(interruptions, "get_script_run_ctx", lambda **_options: context)
    with interruptions.uninterrupted():
        with interruptions.uninterrupted():
            state["saved"] = True
        assert state["saved"]
    with pytest.raises(InterruptedError):
        state["saved"] = False
