"""The three ways to say something about a stop, behind one method, so that tests can swap them.

`say` gives "" if the entry was taken without a word, and else what the planner or technician read.
With `insist`, a question is answered with yes.
"""

import html
import re

from streamlit.testing.v1 import AppTest

from tests.pages.planner import run_pages_here
from tests.phones import entry, link_of, post
from vrpwdn_core.model.units import day_and_clock, minutes_into
from vrpwdn_core.ui.views.today import page as today
from vrpwdn_core.ui.views.today import ticks


def _today_page():
    from vrpwdn_core.ui import notices, session, watching
    from vrpwdn_core.ui.views.today import page as today

    session.begin()
    watching.begin()
    notices.show_in_status_bar()
    today.show()
    notices.forget_shown()


class Page:
    """The Today page, run by Streamlit in this process and without its map."""

    def __init__(self, workspace, monkeypatch):
        run_pages_here(workspace, monkeypatch)
        for module in (today, ticks):
            monkeypatch.setattr(module, "show_map", lambda *_, **__: None)
        self.workspace, self.app = workspace, None

    def open(self, plan, route=None):
        self.app = AppTest.from_function(_today_page, default_timeout=120)
        plan = self.workspace.current_plan(plan.id)
        ids = [one.technician.id for one in plan.routes]
        self.app.session_state["today_plan"] = plan.id
        self.app.session_state["ticked"] = ids.index(route.technician.id) if route else -1
        return self._run(self.app)

    def _run(self, element):
        element.run()
        assert not self.app.exception, self.app.exception[0].stack_trace
        return self

    def widget(self, kind, key):
        return next((one for one in self.app.get(kind) if one.key.startswith(f"{key}_")), None)

    def press(self, label, index=0):
        return self._run([one for one in self.app.button if one.label == label][index].click())

    def has_button(self, label):
        return any(one.label == label for one in self.app.button)

    def messages(self, levels="error|warning"):
        bodies = " ".join(one.proto.body for one in self.app.get("html"))
        found = re.findall(rf'class="notice (?:{levels})"[^>]*>(.*?)</(?:div|span)>', bodies)
        return html.unescape(re.sub("<[^>]+>", " ", " ".join(found)))

    def say(self, plan, route, stop, status, *, at=None, note=None, insist=False):
        self.open(plan, route)
        before = self.messages()
        if not self.widget("button_group", f"status_{stop.id}"):
            return self.messages("info")
        if note is not None:
            self._run(self.widget("text_input", f"note_{stop.id}").set_value(note))
        if at is not None and status == "done":
            time = day_and_clock(at)[1]
            self._run(self.widget("text_input", f"finished_{stop.id}").set_value(time))
        else:
            self._run(self.widget("button_group", f"status_{stop.id}").set_value(status))
        told = self.messages()
        if insist and self.has_button("Yes, it is right"):
            self.press("Yes, it is right")
        return "" if told == before else told


class Command:
    def __init__(self, run):
        self.run = run

    def say(self, plan, route, stop, status, *, at=None, note=None, insist=False):
        options = ["--site", stop.site, "--action", stop.action, "--status", status]
        options += ["--technician", route.technician.name]
        options += [] if at is None else ["--at", day_and_clock(at)[1]]
        self.run("record", plan.id, *options, *([] if note is None else ["--note", note]))
        return self.run.warnings


class Phone:
    """Its requests, to the real server. It has asked its own questions before it sends."""

    def __init__(self, workspace):
        self.workspace = workspace

    def say(self, plan, route, stop, status, *, at=None, note=None, insist=False, **more):
        now = minutes_into(plan.date, self.workspace.now())
        age = 0 if at is None else round(60 * (now - at))
        sent = entry(plan, stop, status, age_seconds=age, note=note, **more)
        reply = post(link_of(self.workspace, plan, route), sent)
        return reply.json()["answers"][0]["message"]
