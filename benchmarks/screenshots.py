"""Take the manual's screenshots: `python -m benchmarks.screenshots` rewrites `docs/images/`.

It works through one day in a new, temporary workspace, so every picture shows the synthetic
sample on the demo streets. It uses only the dashboard and the command line, and fails if a label
that it presses has changed. Needs the packages of `python run.py test`, Chromium and `pdftoppm`.
"""

import csv
import datetime as dt
import io
import json
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from PIL import Image

from tests.ui.driver import Phone, Planner, chromium, dashboard, free_port, middle_of

IMAGES = Path(__file__).parents[1] / "docs" / "images"
MOST_BYTES = 150_000  # of one picture
LOCAL_HOUR = 9  # the workspace gets a time zone in which the crew is on the road
Row = dict[str, str]


def vrpwdn(folder: Path, *arguments: str) -> str:
    """Run a command on the workspace in `folder`, and return what it prints."""
    command = [sys.executable, "-m", "vrpwdn_core.cli", *arguments]
    variables = {**os.environ, "VRPWDN_WORKSPACE": str(folder)}
    return subprocess.check_output(command, env=variables, encoding="utf-8")


def save(name: str, picture: Image.Image) -> None:
    """Write the picture with as many colours as fit in MOST_BYTES, and 32 at least."""
    file = IMAGES / f"{name}.png"
    for colours in (96, 64, 48, 32):
        # An octree keeps rare colours, such as those of the legend, which a median cut loses.
        small = picture.convert("RGB").quantize(colours, Image.Quantize.FASTOCTREE)
        small.save(file, optimize=True)
        if file.stat().st_size <= MOST_BYTES:
            return


def capture(user: Planner) -> Image.Image:
    user.page.wait_for_timeout(1000)  # for the map to finish drawing
    return Image.open(io.BytesIO(user.page.screenshot()))


def shoot(name: str, planner: Planner) -> None:
    """Save the page, with the pointer out of the way so that no tooltip shows."""
    planner.page.mouse.move(700, 5)
    save(name, capture(planner))


def write_table(file: Path, rows: list[Row]) -> Path:
    with file.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return file


def read_register(folder: Path) -> list[Row]:
    file = folder / "register.csv"
    vrpwdn(folder, "sites", "export", str(file))
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def position(site: Row) -> list[float]:
    return [float(site["lat"]), float(site["lon"])]


def set_up(planner: Planner, folder: Path, sites: list[Row]) -> None:
    """The preview of an import, which is not carried out."""
    places = [position(site) for site in sites if site["kind"] == "household"][::30]
    rows = [
        {"Station no": f"N{number}", "Type": "house", "Y": f"{lat + 0.001:.6f}", "X": str(lon)}
        for number, (lat, lon) in enumerate(places, start=1)
    ]
    planner.visit("Data").upload(write_table(folder / "synthetic-sites.csv", rows))
    shoot("import", planner.sees("To add (green)"))


def plan_weeks(planner: Planner) -> None:
    planner.visit("Calendar").press("Plan these days").sees("Open this day")
    shoot("calendar", planner)


def plan_a_day(planner: Planner) -> None:
    planner.visit("Plan a day").press("Sample day")
    shoot("picking", planner)
    planner.press("Dismiss").press("Optimize")
    shoot("plan", planner)


def edit_by_hand(planner: Planner) -> None:
    planner.press("Edit by hand")
    well = planner.page.locator('.timeline [data-site^="W"]').first
    own_row = int(well.evaluate("stop => stop.closest('[data-row]').dataset.row"))
    other_row = planner.page.locator(f'[data-row="{(own_row + 1) % 5}"] .track')
    x, y = middle_of(other_row)
    planner.hold(well, (x - 60, y)).price_shown()
    save("dragging", capture(planner))
    planner.let_go().keys("Escape").press("Routes")


def print_sheets(planner: Planner) -> None:
    """The first page of the sheets. Then the plan is issued."""
    pdf = planner.download("Route sheets (PDF)")
    png = subprocess.check_output(["pdftoppm", "-png", "-r", "100", "-singlefile", "-"], input=pdf)
    save("sheet", Image.open(io.BytesIO(png)))
    planner.press("Mark as issued")


def use_phone(browser: Any, folder: Path) -> None:
    """One route in English and in Persian, side by side. Nothing is recorded."""
    link = json.loads(vrpwdn(folder, "phones", "links", "1", "--json"))["links"][0]["url"]
    phone = Phone(browser, link).scan(link)
    english = capture(phone)
    persian = capture(phone.tap("فارسی"))
    phone.context.close()
    both = Image.new("RGB", (2 * english.width + 24, english.height), "white")
    both.paste(english)
    both.paste(persian, (english.width + 24, 0))
    save("phone", both)


def follow_the_day(planner: Planner, sites: list[Row]) -> None:
    planner.visit("Today").set_clock("Time now", "09:15").choose("Technician", "Technician 1")
    for stop in range(3):
        planner.button("Done").nth(stop).click()
        planner.settle()
    planner.button("Failed").nth(3).click()
    planner.settle().press("Nobody there")
    shoot("today", planner)

    urgent = next(site["id"] for site in sites if site["kind"] == "reservoir")
    planner.press("Re-plan").fill("Urgent sites: search, or click the map", urgent)
    planner.page.locator(f".st-key-offer_{urgent} button").click()
    shoot("re-plan", planner.settle())
    planner.page.locator(".st-key-replan button").click()
    planner.settle().sees("What changed:")


def look_back(planner: Planner) -> None:
    shoot("history", planner.visit("History"))


def see_results(planner: Planner, folder: Path, sites: list[Row], today: dt.date) -> None:
    """With made-up readings, of which two are too low."""
    rng = random.Random(1)
    taps = rng.sample([site for site in sites if site["kind"] in ("household", "shop")], 600)
    rows = [
        {
            "site": site["id"],
            "date": str(today - dt.timedelta(1 if number < 2 else rng.randint(1, 28))),
            "chlorine": f"{rng.uniform(0.05, 0.15) if number < 2 else rng.uniform(0.3, 1.2):.2f}",
        }
        for number, site in enumerate(taps)
    ]
    vrpwdn(folder, "results", "import", str(write_table(folder / "readings.csv", rows)))
    shoot("results", planner.visit("Results"))


def keep_up_to_date(planner: Planner, sites: list[Row]) -> None:
    well = position(next(site for site in sites if site["kind"] == "well"))
    planner.visit("Data").press("Edit").look_at(well, 16)
    shoot("site", planner.click_map(well))
    shoot("traffic", planner.visit("Streets").press("Traffic"))


def main() -> None:
    hours_west = (dt.datetime.now(dt.UTC).hour - LOCAL_HOUR + 12) % 24 - 12
    zone = f"Etc/GMT{hours_west:+d}"
    with tempfile.TemporaryDirectory() as temporary, chromium() as browser:
        folder, port = Path(temporary), str(free_port())
        vrpwdn(folder, "settings", "timezone", zone)
        vrpwdn(folder, "phones", "address", f"http://127.0.0.1:{port}", "--port", port)
        sites = read_register(folder)
        with dashboard(folder, environment={"LOGNAME": "planner"}) as server:  # the plans' author
            planner = Planner(browser, server.url).open()
            set_up(planner, folder, sites)
            plan_weeks(planner)
            plan_a_day(planner)
            edit_by_hand(planner)
            print_sheets(planner)
            use_phone(browser, folder)
            follow_the_day(planner, sites)
            look_back(planner)
            see_results(planner, folder, sites, dt.datetime.now(ZoneInfo(zone)).date())
            keep_up_to_date(planner, sites)
            shoot("persian", planner.visit("Today").press("فارسی"))


if __name__ == "__main__":
    main()
