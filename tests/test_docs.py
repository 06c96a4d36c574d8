"""The docs' examples run, their links lead somewhere, and the guide's labels are on screen."""

import re
import shlex
from pathlib import Path
from urllib.parse import unquote

import pytest

import vrpwdn_core
from tests.tracks import as_gpx, driven, random_trips
from vrpwdn_core.cli import main
from vrpwdn_core.paths import shipped_path

DOCS = shipped_path("docs")
PAGES = [shipped_path("README.md"), *sorted(DOCS.rglob("*.md"))]


def code_blocks(language):
    page = (DOCS / "commands.md").read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def prose(page):
    """The page without its code blocks."""
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def relative_links(page):
    """The file and the anchor, which may be empty, of each link and image that is not a URL."""
    text = re.sub(r"`[^`]*`", "", prose(page))
    for target in re.findall(r'(?:\]\(|\b(?:src|href)=")([^)"\s]+)', text):
        if not re.match(r"[a-z]+:", target):
            path, _hash, anchor = unquote(target).partition("#")
            yield (page.parent / path if path else page).resolve(), anchor


def anchors(page):
    """GitHub's anchors: each heading in lower case, without punctuation, hyphens for spaces."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def as_label(text):
    """The text on one line, with … for each placeholder, and without a closing count or colon."""
    text = re.sub(r"\{\w+\}", "…", " ".join(text.split()))
    return text.removesuffix(" (…)").removesuffix(":").removesuffix(": …")


@pytest.mark.slow
def test_the_examples_of_the_commands_page_run_in_order(workspace, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ids.txt").write_text("H0001\nH0002\nS0001\nR001\nW001\n")
    (tmp_path / "drives.csv").write_text("from_lat,from_lon,to_lat,to_lon\n36.3,59.6,36.32,59.55")
    (tmp_path / "lab.csv").write_text("site,date,chlorine,Nitrate\nH0001,2026-03-01,0.4,12")
    tracks = driven(workspace.router(), random_trips(workspace, 2, 0))
    (tmp_path / "tracks.gpx").write_text(as_gpx(tracks))
    commands = [shlex.split(line) for block in code_blocks("sh") for line in block.splitlines()]
    assert [main(words[1:]) for words in commands] == [0] * 23
    (script,) = code_blocks("python")
    exec(script, {})
    assert len(workspace.plan_summaries()) == 3


def test_every_relative_link_leads_to_a_file_and_its_heading():
    broken = [
        f"{page.name}: {file.name}#{anchor}"
        for page in PAGES
        for file, anchor in relative_links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_every_page_and_image_is_linked_from_another_page():
    linked = {file for page in PAGES for file, _ in relative_links(page) if file != page.resolve()}
    files = [*DOCS.rglob("*.md"), *(DOCS / "images").iterdir()]
    assert [file.name for file in files if file.resolve() not in linked] == []


def test_every_label_that_the_guide_names_is_a_text_of_the_program():
    """The guide sets labels in italics. The Persian catalogue lists every text on screen."""
    catalogue = (Path(vrpwdn_core.__file__).parent / "locale/fa/messages.po").read_text("utf-8")
    texts = {as_label(text) for text in re.findall(r'^msgid "(.+)"', catalogue, re.MULTILINE)}
    named = {
        as_label(label)
        for page in (DOCS / "guide").glob("*.md")
        for label in re.findall(r"\*([^*]+)\*", prose(page).replace("**", ""))
    }
    assert len(named) > 50
    assert named - texts == set()
