"""A planner at the dashboard's pages, which Streamlit's `AppTest` runs in this process.

It has the verbs of `tests/ui/driver.py`, at a fraction of the cost. It finds things by the words on
screen, and cannot press what is disabled or lies in a closed menu. The map is a stand-in: `scene`
is what the page gave it, and `on_map` sends what a real one would report.
"""

import base64
import html
import json
import logging
import re
from functools import partial
from unittest.mock import Mock

import streamlit as st
from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest
from streamlit.testing.v1.element_tree import Block

from vrpwdn_core.paths import shipped_path
from vrpwdn_core.phone.serving import PhoneServer
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.ui import jobs, shared
from vrpwdn_core.ui import map as leaflet
from vrpwdn_core.ui.server.app import SHELL

MAP_BUTTON = "stand_in_for_the_map"


def map_stand_in(_map, *, key, feature_group_to_add, on_change, **_options):
    """In the place of `st_folium`."""

    def report():
        st.session_state[key] = {"events": [st.session_state.map_event]}
        on_change()

    (script,) = feature_group_to_add._children.values()
    st.session_state.scene = json.loads(base64.b64decode(script.text))
    st.button("", key=MAP_BUTTON, on_click=report)


def keeping_files(download_button):
    """Wraps `st.download_button`, since `AppTest` does not give what a button would download."""

    def draw(label, make, **options):
        st.session_state.setdefault("files", {})[label] = make
        return download_button(label, make, **options)

    return draw


def run_pages_here(workspace, monkeypatch):
    """Do what the server does for the pages. Searches end after a few steps, on one thread."""
    monkeypatch.setattr(shared, "_open_workspace", lambda: workspace)
    monkeypatch.setattr(shared, "start_warm_up", lambda: None)
    monkeypatch.setattr(PhoneServer, "start_following_settings", lambda _server: None)
    monkeypatch.setattr(jobs, "Budget", partial(Budget, iterations=3000, threads=1))
    monkeypatch.setattr(leaflet, "st_folium", map_stand_in)
    monkeypatch.setattr(st, "download_button", keeping_files(st.download_button))
    # Or each new tab would search all installed packages for components.
    monkeypatch.setattr(BidiComponentManager, "discover_and_register_components", Mock())
    logging.getLogger("streamlit.runtime.scriptrunner_utils.script_run_context").disabled = True
    shared.phone_server.cache_clear()
    shared.search_ready.set()


def plain(markdown):
    return re.sub(r"\\(.)", r"\1", markdown).replace("\u2060", "")


def text_in(markup):
    markup = re.sub(r"</?(bdi|b|a)\b[^>]*>", "", re.sub(r"(?s)<style>.*</style>", "", markup))
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", markup)).split())


def label_of(node):
    return plain(node.proto.popover.label if node.type == "popover" else getattr(node, "label", ""))


def name_of_menu(popover):
    """Its key, which outlives a change of its label, or else its label."""
    return popover.key or label_of(popover)


class Planner:
    """One tab, at the page of that title. `language` is the browser's."""

    def __init__(self, title="Plan a day", language="en-GB"):
        self.app, self.menu = AppTest.from_file(SHELL, default_timeout=160), None
        self.app.context = {"locale": language}
        self._run(self.app)
        if title != "Plan a day":
            self.visit(title)

    def _run(self, changed):
        self._tell_menu(is_open=True)
        changed.run()
        assert not self.app.exception, self.app.exception[0].stack_trace
        return self

    def _tell_menu(self, *, is_open):
        """A menu with a key may draw its content only while it is open."""
        if self.menu in self.app.session_state:
            self.app.session_state[self.menu] = is_open

    def _shown(self, *kinds):
        def walk(block):
            for _place, node in sorted(block.children.items()):
                yield node
                is_closed = node.type == "popover" and name_of_menu(node) != self.menu
                if isinstance(node, Block) and not is_closed:
                    yield from walk(node)

        return [node for node in walk(self.app.main) if not kinds or node.type in kinds]

    def widgets(self, label, *kinds):
        return [one for one in self._shown(*kinds) if label_of(one) == label]

    def widget(self, label, *kinds, index=0):
        found = self.widgets(label, *kinds)
        assert len(found) > index, f"There is no “{label}” in: {self.text}"
        return found[index]

    @property
    def markup(self):
        return "".join(one.proto.body for one in self._shown("html"))

    @property
    def text(self):
        def words(node):
            if node.type == "html":
                return text_in(node.proto.body)
            if node.type in ("markdown", "caption"):
                return plain(node.value)
            tabs = node.options if node.type == "button_group" else ()
            return " | ".join([label_of(node), *map(plain, tabs)])

        return " | ".join(filter(None, map(words, self._shown())))

    def sees(self, text):
        assert text.lower() in self.text.lower(), f"There is no “{text}” in: {self.text}"
        return self

    def rows_that_open(self):
        """The text of each row of a table that can be clicked, by what it opens."""
        rows = re.findall(r'data-opens="(\w+)"[^>]*>(.*?)(?=<tr|</table)', self.markup)
        return {opens: text_in(cells) for opens, cells in rows}

    def refresh(self):
        """Begin a new session at the same address."""
        address = self.app.query_params
        self.app = AppTest.from_file(SHELL, default_timeout=160)
        self.app.query_params = address
        return self._run(self.app)

    def visit(self, title):
        self.close_menu()
        script = shipped_path("pages") / f"{title.lower().replace(' ', '_')}.py"
        return self._run(self.app.switch_page(str(script)))

    def press(self, label, index=0):
        """A button, a tab, a tick box, or the button of a menu."""
        if self.widgets(label, "popover"):
            self.menu = name_of_menu(self.close_menu().widget(label, "popover", index=index))
            return self._run(self.app)
        if self.widgets(label, "button"):
            return self._run(self.widget(label, "button", index=index).click())
        if self.widgets(label, "checkbox", "toggle"):
            box = self.widget(label, "checkbox", "toggle", index=index)
            return self._run(box.set_value(not box.value))
        choices = [one for one in self._shown("button_group", "radio") if label in one.options]
        assert len(choices) > index, f"There is no “{label}” in: {self.text}"
        return self._set_option(choices[index], label)

    def press_key(self, key):
        return self._run(self.app.button(key).click())

    def close_menu(self):
        self._tell_menu(is_open=False)
        self.menu = None
        return self

    def _set_option(self, widget, shown):
        """`AppTest` wants an option's value, but takes a text that it cannot format as it is."""
        formats = self.app.session_state["$$STREAMLIT_INTERNAL_KEY_TESTING"]
        formats[widget.id] = str
        return self._run(widget.set_value(shown))

    def choose(self, label, option, index=0):
        box = self.widget(label, "selectbox", index=index)
        return self._set_option(box, next(one for one in box.options if option in one))

    def fill(self, label, value, index=0):
        """`value` is a text, a number, a date or a time, as the field takes it."""
        kinds = ("text_input", "text_area", "number_input", "date_input", "time_input")
        field = self.widget(label, *kinds, index=index).set_value(value)
        return self if field.form_id else self._run(field)  # a form waits for its button

    def upload(self, path):
        box = self._shown("file_uploader")[0]
        return self._run(box.upload(path.name, path.read_bytes()))

    def paste(self, site_ids):
        self.press("Paste ids").fill("Site ids, one a line", "\n".join(site_ids))
        return self.press("Pick these").close_menu()

    def download(self, label):
        assert not self.widget(label, "download_button").disabled
        return self.app.session_state["files"][label]()

    @property
    def scene(self):
        return self.app.session_state["scene"]

    def on_map(self, **event):
        """Report a `ui.scene.Event`."""
        self.app.session_state["map_event"] = {**event, "serial": self.scene["handled"] + 1}
        return self.press_key(MAP_BUTTON)

    def click_map(self, point, site=None):
        assert self.scene["pointing"]
        return self.on_map(point=list(point), site=site)
