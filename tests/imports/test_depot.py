"""A list of sites need not bring a depot. The planner is then asked to place one."""

import pytest

from tests.days import QUICKLY
from tests.export.reading import page_texts
from vrpwdn_core.errors import InputError

FAR = "id,kind,lat,lon\nD1,shop,-30.03,-51.2\nS2,shop,-30.04,-51.21\n"


def test_nothing_is_planned_until_the_depot_is_placed(run, write, workspace):
    run("sites", "import", write("a.csv", FAR), "--replace")
    assert "Place the depot" in run.warnings
    assert "Place the depot" in run("plan", "--sites", write("ids.txt", "S2"), code=2)
    run("sites", "import", write("a.csv", "id,priority\nS2,1"))
    run("sites", "depot", "-30.05,-51.22")
    depot = workspace.register().depot
    assert (depot.id, depot.point) == ("D2", (-30.05, -51.22))


def test_a_placed_depot_outlives_a_new_list_of_its_region(run, write, workspace):
    run("sites", "import", write("a.csv", FAR.replace("D1", "S1")))
    assert "Place the depot" in run.warnings  # the sample's lies in Mashhad
    run("sites", "depot", "30°03'S 51°12'W")
    run("sites", "import", write("a.csv", "id,kind,lat,lon\nS3,shop,-30,-51"), "--replace")
    assert "The files have no depot" in run.warnings
    assert workspace.register().depot.point == (-30.05, -51.2)


def test_an_edit_may_not_take_the_depot_away(workspace):
    with pytest.raises(InputError, match="no depot"):
        workspace.change_sites([workspace.register().depot], [])


@pytest.mark.parametrize("text", ["36.3", "95,59", "north,east"])
def test_a_depot_needs_a_position(run, text):
    assert "Write it like" in run("sites", "depot", text, code=2)


def test_a_depot_the_wrong_way_round_is_refused_and_a_far_one_is_queried(run, workspace):
    before = workspace.register().depot
    assert "write 36.31,59.58." in run("sites", "depot", "59.58, 36.31", code=2)
    assert workspace.register().depot == before
    run("sites", "depot", "35.7,51.4")
    assert "over 100 km from most of your sites" in run.warnings


@pytest.mark.slow
def test_a_plan_on_another_citys_streets_says_so_once_and_on_the_sheet(run, write, tmp_path):
    run("sites", "import", write("a.csv", FAR.replace("-30.04", "-30.14")), "--replace")
    run("sites", "depot", "-30.05,-51.22")
    run("plan", "--sites", write("ids.txt", "D1 S2"), *QUICKLY, "--pdf", tmp_path / "sheets")
    assert run.warnings.count("The loaded streets do not reach your sites") == 1
    assert "Check its position" not in run.warnings
    (sheet,) = (tmp_path / "sheets").iterdir()
    assert "Wrong times: no streets at these sites" in page_texts(sheet.read_bytes())[0]


def test_a_depot_can_be_moved_before_there_are_sites(run, write, workspace):
    run("sites", "import", write("a.csv", "id,kind,lat,lon\nD1,depot,36.3,59.6"), "--replace")
    run("sites", "depot", "36.31,59.61")
    assert (workspace.register().depot.point, run.warnings) == ((36.31, 59.61), "")
