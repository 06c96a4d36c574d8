"""A running dashboard, and a planner at it in Chromium. The benchmarks use these too."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import psutil
from playwright.sync_api import expect, sync_playwright

PATIENCE = 160_000  # ms; enough for a first compile on a slow machine
expect.set_options(timeout=PATIENCE / 2)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def dashboard(folder, *options, command=None, environment=(), cwd=None, port=None):
    """Gives the server's process, with its address as `.url`."""
    port = port or free_port()
    command = command or [sys.executable, "-m", "vrpwdn_core.cli", "app", "--no-browser", "--port"]
    variables = {**os.environ, "VRPWDN_WORKSPACE": str(folder), **dict(environment)}
    process = subprocess.Popen([*command, str(port), *options], env=variables, cwd=cwd)
    process.url, process.folder = f"http://127.0.0.1:{port}", Path(folder)
    try:
        for _ in range(PATIENCE // 20):
            assert process.poll() is None, "the dashboard did not start"
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.02)
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(process.pid).children(recursive=True):
                child.kill()
        process.kill()
        process.wait()


def find_chromium():
    # The headless shell comes first, since it opens a page with less work.
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
    return os.environ.get("VRPWDN_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(*more_flags):
    with sync_playwright() as playwright:
        only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        flags = ["--disable-gpu", "--disable-quic", "--no-proxy-server", only_loopback, *more_flags]
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=flags)
        yield browser
        browser.close()


def middle_of(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


class Planner:
    """One browser. Every request that would leave loopback is blocked, and listed in `outside`."""

    def __init__(self, browser, url, *, size=(1366, 768), locale="en-GB", watch_requests=True):
        self.url, self.outside, self.script_errors = url, [], []
        viewport = {"width": size[0], "height": size[1]}
        self.context = browser.new_context(viewport=viewport, locale=locale)
        self.context.set_default_timeout(PATIENCE / 4)
        if watch_requests:
            self.context.on("requestfailed", self._note)  # `chromium` lets no other name resolve
        self.context.add_init_script(path=Path(__file__).with_name("settling.js"))
        self.new_page()

    def new_page(self):
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.script_errors.append(error.message))

    def forget_everything(self):
        """Leave the dashboard, and keep only the browser's caches, for the next planner."""
        if self.page.is_closed():
            self.new_page()
        self.page.goto(f"{self.url}/_stcore/health")
        self.page.evaluate("localStorage.clear(), sessionStorage.clear()")
        self.context.clear_cookies()

    def _note(self, request):
        if urlsplit(request.url).hostname not in ("127.0.0.1", None):
            self.outside.append(request.url)

    @property
    def map(self):
        return self.page.frame_locator(".st-key-map iframe")

    def open(self, path=""):
        self.page.goto(f"{self.url}/{path}")
        return self.settle()

    def settle(self):
        """Wait until the page is drawn and no job is running."""
        self.page.evaluate("patience => settled(patience)", PATIENCE)
        return self

    def link(self, title):
        """To a page. One under Set-up needs that menu opened."""
        link = self.page.get_by_test_id("stTopNavLink").filter(has_text=title)
        if link.count():
            return link
        self.page.get_by_test_id("stTopNavSection").click()
        return self.page.get_by_test_id("stTopNavDropdownLink").filter(has_text=title)

    def visit(self, title):
        self.link(title).click()
        return self.settle()

    def button(self, label):
        exactly = re.compile(f"^{re.escape(label)}$")
        return self.page.locator("button:visible").filter(
            has=self.page.locator("p", has_text=exactly)
        )

    def press(self, label):
        self.button(label).first.click()
        return self.settle()

    def fill(self, label, text, index=0):
        box = self.page.get_by_label(label, exact=True).locator("visible=true").nth(index)
        box.fill(text)
        box.press("Tab")
        return self.settle()

    def choose(self, label, option, index=0):
        return self.pick_option(label, option, index).settle()

    def pick_option(self, label, option, index=0):
        self.page.get_by_role("combobox", name=label, exact=True).nth(index).click()
        self.page.get_by_role("option").filter(has_text=option).first.click()
        return self

    def set_clock(self, label, time):
        box = self.page.get_by_test_id("stTimeInput").filter(has_text=label).first
        box.get_by_role("spinbutton").first.click()
        self.page.keyboard.type(time.replace(":", ""))
        self.page.keyboard.press("Enter")
        return self.settle()

    def set_date(self, label, date):
        box = self.page.get_by_test_id("stDateInput").filter(has_text=label).first
        box.get_by_role("spinbutton").first.click()
        self.page.keyboard.type(f"{date:%Y%m%d}")
        self.page.keyboard.press("Tab")
        self.page.keyboard.press("Escape")
        return self.settle()

    def upload(self, *paths):
        runs = self.page.evaluate("runsAskedFor")
        self.page.locator("input[type=file]").first.set_input_files(paths)
        self.page.wait_for_function("runs => runsAskedFor > runs", arg=runs)
        return self.settle()

    def paste(self, site_ids):
        self.press("Paste ids").fill("Site ids, one a line", "\n".join(site_ids)).press(
            "Pick these"
        )
        self.page.keyboard.press("Escape")
        return self

    def download(self, label):
        with self.page.expect_download() as pending:
            self.button(label).first.click()
        return Path(pending.value.path()).read_bytes()

    def on_map(self, script, argument=None):
        return self.map.locator("body").evaluate(f"(_, argument) => {script}", argument)

    def pixel(self, point):
        x, y = self.on_map("Object.values(map.latLngToContainerPoint(argument))", list(point))
        frame = self.page.locator(".st-key-map iframe").bounding_box()
        return frame["x"] + 1 + x, frame["y"] + 1 + y

    def look_at(self, point, zoom=18):
        self.on_map("void map.setView(argument[0], argument[1], {animate: false})", [point, zoom])

    def click_map(self, point):
        self.page.mouse.click(*self.pixel(point))
        return self.settle()

    def draw(self, tool, points):
        return self.drag(tool, points).settle()

    def drag(self, tool, points):
        self.map.get_by_role("button", name=tool).click()
        self.page.mouse.move(*self.pixel(points[0]))
        self.page.mouse.down()
        for point in points[1:]:
            self.page.mouse.move(*self.pixel(point), steps=3)
        self.page.mouse.up()
        return self

    def stop(self, site_id):
        """On the timeline."""
        return self.page.locator(f'.timeline [data-site="{site_id}"]').first

    def badge(self, site_id):
        """The stop's number on the map."""
        return self.map.locator(f'[data-site="{site_id}"]').first

    def hold(self, element, over):
        """Press on an element, and carry it over another or to a pixel, without letting go."""
        element.hover()
        self.page.mouse.down()
        self.page.mouse.move(*(over if isinstance(over, tuple) else middle_of(over)), steps=4)
        return self

    def price_shown(self):
        expect(self.page.locator(".move-tip .change")).to_be_visible()
        return self.page.locator(".move-tip .change").inner_text()

    def let_go(self):
        self.page.mouse.up()
        return self.settle()

    def keys(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        return self

    def on_slow_line(self):
        """Call before `open`. Gives a context within which the server's answers are held back."""
        held = None

        def connect(line):
            server = line.connect_to_server()
            server.on_message(lambda m: line.send(m) if held is None else held.append((line, m)))

        @contextmanager
        def holding():
            nonlocal held
            held = []
            yield held
            while held:
                line, message = held.pop(0)
                line.send(message)
            held = None

        self.page.route_web_socket("**/_stcore/stream", connect)
        return holding

    def look_for_news(self):
        """Do at once what the page does every few seconds: ask whether it should be drawn again."""
        self.settle().page.evaluate("Promise.all(everyFewSeconds.map((look) => look()))")
        return self.settle()

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()
        return self


class Phone(Planner):
    """A technician's browser."""

    def __init__(self, browser, url):
        super().__init__(browser, url, size=(360, 700))

    def scan(self, link):
        self.page.goto(link)
        return self.sees("All stops")

    def lose_signal(self):
        """Once the page has kept its files."""
        self.page.evaluate("navigator.serviceWorker.ready.then(() => true)")
        self.context.set_offline(True)
        # Chromium's offline mode can let a request through just as a page reloads.
        self.context.route("**/*", self._refuse_entries)
        return self

    def _refuse_entries(self, route):
        (route.abort if route.request.method == "POST" else route.fallback)()

    def regain_signal(self):
        self.context.unroute("**/*", self._refuse_entries)
        self.context.set_offline(False)
        return self

    def tap(self, label):
        if label in ("Done", "Failed"):
            self.pause()
        self.page.get_by_role("button", name=label, exact=True).click()
        return self

    def pause(self):
        """Move the page's stopwatch on, so that the next tap does not pass for a doubled one."""
        self.page.evaluate("""() => {
            const now = performance.now.bind(performance);
            performance.now = () => now() + 650;
        }""")
        return self
