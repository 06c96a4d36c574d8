import re
import shlex

from tests.tracks import as_gpx, driven, random_trips
from vrpwdn_core.cli import main
from vrpwdn_core.paths import shipped


def blocks(language):
    page = shipped("docs/commands.md").read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def test_the_examples_run(workspace, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ids.txt").write_text("H0001\nH0002\nS0001\nR001\nW001\n")
    (tmp_path / "drives.csv").write_text("from_lat,from_lon,to_lat,to_lon\n36.3,59.6,36.32,59.55")
    (tmp_path / "lab.csv").write_text("site,date,chlorine,Nitrate\nH0001,2026-03-01,0.4,12")
    tracks = driven(workspace.router(), random_trips(workspace, 2, 0))
    (tmp_path / "tracks.gpx").write_text(as_gpx(tracks))
    commands = [shlex.split(line) for block in blocks("sh") for line in block.splitlines()]
    assert [main(words[1:]) for words in commands] == [0] * 23
    (script,) = blocks("python")
    exec(script, {})
    assert len(workspace.plan_summaries()) == 3


def test_links_between_pages_lead_somewhere():
    for page in (shipped("README.md"), *shipped("docs").glob("*.md")):
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
