"""Whatever happened to the last start or to `.venv`, the next start puts it right."""

import os
import signal
import subprocess

from tests.installer.stand_ins import PINS, wheel
from vrpwdn_core.installer.environment import Environment


def command_of(project):
    """The output of the installed `vrpwdn` command, run from another folder."""
    return subprocess.check_output([project.root / ".venv/bin/vrpwdn", "hello"], cwd="/").strip()


def test_later_starts_need_no_index_even_after_a_move_or_a_new_python(project, index):
    project.run()
    index.asked.clear()
    assert project.run() == "dashboard app\n"
    assert command_of(project) == b"dashboard hello"
    assert (project.site() / "vrpwdn.pth").read_bytes().isascii()  # any code page reads that

    project.root = project.root.rename(project.root.with_name("جای تازه"))
    python = project.root / ".venv/bin/python"
    python.unlink()
    python.symlink_to("uninstalled")
    with (project.root / "requirements.txt").open("a") as requirements:
        requirements.write("# A new release with the same pins.\n")
    assert project.run() == "dashboard app\n"
    assert command_of(project) == b"dashboard hello"
    assert index.asked == []


def test_a_half_made_environment_is_made_anew_and_lost_files_come_back(project):
    (project.root / ".venv/lib/python2.7").mkdir(parents=True)
    project.run()
    assert not (project.root / ".venv/lib/python2.7").exists()
    (project.site() / "numba.py").unlink()
    assert "files are missing" in project.run("setup", code=1)
    assert "The program is set up." in project.run("setup")


def test_an_installation_that_was_stopped_or_killed_is_finished(project, index):
    def end_with(ending, code):
        index.is_holding.clear()
        running = project.start()
        assert index.is_holding.wait(60)
        os.killpg(running.pid, ending)
        return project.finish(running, code)

    index.held = ("alpha",)
    assert "was stopped" in end_with(signal.SIGINT, 130)
    end_with(signal.SIGKILL, -signal.SIGKILL)
    # An installer that is ended may have written a package's record, and not yet its files.
    info = project.site() / "alpha-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: alpha\nVersion: 1.0\n")
    (info / "RECORD").write_text("alpha.py,,\n")
    index.release.set()
    assert project.run().endswith("dashboard app\n")


def test_a_second_start_waits_for_the_first_and_installs_nothing(project, index):
    index.held = tuple(wheel("alpha"))
    first = project.start()
    assert index.is_holding.wait(60)
    second = project.start()
    assert "Another window" in second.stdout.readline()
    index.release.set()
    assert "Downloading" in project.finish(first)
    assert "Downloading" not in project.finish(second)
    assert index.fetched_by("uv") >= set(PINS)


def test_packages_of_another_python_are_not_kept(tmp_path):
    environment = Environment(tmp_path)
    with environment.lock():
        environment.write_stamp("python", b"cpython 3.11")
        environment.write_stamp("project")
        (environment.folder / "kept").touch()
        for kind, stays in (("cpython 3.11", True), ("cpython 3.12", False)):
            environment.make(kind)
            assert (environment.folder / "kept").exists() == stays
            assert environment.has_stamp("project") == stays
