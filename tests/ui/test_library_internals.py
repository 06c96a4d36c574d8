"""The private parts of Streamlit, Leaflet and streamlit-folium still work as the dashboard expects.

A failure here after an upgrade names the part that changed.
"""

import logging
import sys
from pathlib import Path
from types import SimpleNamespace

import folium
import pytest
import streamlit as st
import streamlit_folium
from streamlit import config
from streamlit.errors import StreamlitAPIException
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.state import SafeSessionState, SessionState
from streamlit.testing.v1 import AppTest
from streamlit.web import bootstrap
from xstatic.pkg import leaflet

from vrpwdn_core.ui import streamlit_internals
from vrpwdn_core.ui.server.map_data import STATIC

PAINT_A_DOT = """async () => {
  const box = document.body.appendChild(document.createElement("div"));
  box.style.cssText = "width: 200px; height: 200px";
  const map = L.map(box).setView([36, 59], 12);
  const [x, y] = decodePoints([36e6, 59e6]);
  const paints = [];
  const Dot = PaintedLayer.extend({
    paint(context, view) {
      const isInView = view.left < x && x < view.right && view.top < y && y < view.bottom;
      paints.push([context.canvas.tagName, Math.round(view.x(x)), Math.round(view.y(y)), isInView]);
    },
  });
  const layer = new Dot().addTo(map);
  for (const change of [() => {}, () => map.panBy([900, 0], { animate: false })]) {
    change();
    layer.repaint();
    layer.repaint();
    await new Promise(requestAnimationFrame);
  }
  return paints;
}"""


def test_a_newer_request_waits_for_the_end_of_a_change(monkeypatch):
    def newer_request():
        raise InterruptedError

    state = SafeSessionState(SessionState(), newer_request)
    context = SimpleNamespace(session_state=state)
    monkeypatch.setattr(streamlit_internals, "get_script_run_ctx", lambda **_options: context)
    with streamlit_internals.uninterrupted():
        with streamlit_internals.uninterrupted():
            state["saved"] = True
        assert state["saved"]
    with pytest.raises(InterruptedError):
        state["saved"] = False


def test_a_script_is_told_from_another_thread_without_a_warning(monkeypatch):
    def script():
        import streamlit as st

        from vrpwdn_core.ui.streamlit_internals import is_script_thread

        st.text(is_script_thread())

    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # Streamlit replaces it
    assert AppTest.from_function(script, default_timeout=60).run().text[0].value == "True"
    warnings = []
    logger = logging.getLogger(get_script_run_ctx.__module__)
    monkeypatch.setattr(logger, "warning", lambda text, *_values: warnings.append(text))
    assert (streamlit_internals.is_script_thread(), warnings) == (False, [])
    st.session_state.get("draft")
    assert warnings, "the public way has become silent, so is_script_thread can go"


def test_the_welcome_message_is_hidden_though_the_public_api_refuses():
    with pytest.raises(StreamlitAPIException):
        st.set_option("logger.hideWelcomeMessage", True)
    try:
        streamlit_internals.hide_welcome_message()
        assert st.get_option("logger.hideWelcomeMessage")
    finally:
        config.get_config_options(force_reparse=True)


def test_the_server_starts_with_its_options_and_the_config_beside_its_script(monkeypatch, tmp_path):
    (script := tmp_path / "page.py").touch()
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit/config.toml").write_text("[server]\nmaxUploadSize = 7")
    names, seen = ("server.port", "server.maxUploadSize"), []
    with monkeypatch.context() as patch:
        patch.setattr(config, "_main_script_path", None)
        patch.setattr(bootstrap, "run", lambda *_arguments: seen.extend(map(st.get_option, names)))
        streamlit_internals.run_server(script, {"server.port": 1234, "server.headless": True})
    config.get_config_options(force_reparse=True)
    assert seen == [1234, 7]


def test_leaflet_lets_a_canvas_layer_paint_itself_once_a_frame(browser):
    """It paints when it is added, for two requests in one frame, after a pan, and for two more."""
    with browser.new_context() as context:
        page = context.new_page()
        page.add_script_tag(path=Path(leaflet.BASE_DIR, "leaflet.js"))
        page.add_script_tag(path=STATIC / "canvas.js")
        paints = page.evaluate(PAINT_A_DOT)
    assert paints == [["CANVAS", 100, 100, True]] * 2 + [["CANVAS", -800, 100, False]] * 2


def test_streamlit_folium_has_the_two_globals_that_the_map_uses():
    """The scene is handed to `map_div`, and events go back through `window.Streamlit`."""
    assert "var map_div = " in streamlit_folium.generate_leaflet_string(folium.Map())
    scripts = Path(streamlit_folium.__file__).parent.glob("frontend/build/**/*.js")
    code = b"".join(script.read_bytes() for script in scripts)
    assert b"window.Streamlit=" in code
