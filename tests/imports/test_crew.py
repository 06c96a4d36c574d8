"""A crew is read from any table of technicians, and what is wrong with it is reported."""

import pytest

from tests.imports.files import (
    PERSIAN_DIGITS,
    SAVED_FORMS,
    as_csv,
    encoded,
    rewritten,
    tables_of,
)
from vrpwdn_core.errors import InputError
from vrpwdn_core.imports.crew.columns import split_skills
from vrpwdn_core.imports.crew.reading import check_crew, read_crew
from vrpwdn_core.imports.crew.template import crew_template
from vrpwdn_core.model.crew import Break, Technician

TABLE = [
    [
        "name",
        "start",
        "end",
        "skills",
        "break_minutes",
        "break_earliest",
        "break_latest",
        "present",
    ],
    ["رضا احمد", "07:00", "14:00", "wells, chlorine", "22.5", "11:00", "12:30", "no"],
    ["NA", "", "", "", "", "", "", ""],
]
CREW = (
    Technician(
        name="رضا احمد",
        start=420,
        end=840,
        skills=("wells", "chlorine"),
        rest=Break(22.5, 660, 750),
        present=False,
    ),
    Technician(name="NA"),
)
FORMS = SAVED_FORMS | {
    "windows-1256": encoded("cp1256"),
    "persian digits": rewritten(lambda cell: cell.translate(PERSIAN_DIGITS)),
    "decimal commas": rewritten(lambda cell: cell.replace(".", ",")),
}


def crew_of(content):
    return read_crew(tables_of(content, "crew.csv")).crew


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_gives_the_clean_crew(form):
    """The same rows give the same technicians in every encoding and format."""
    assert crew_of(FORMS[form](TABLE)) == CREW


def test_a_name_is_enough_even_with_a_comma_in_quotes():
    assert crew_of('Crew list\nName\n"Ahmadi, Sara"\n') == (Technician(name="Ahmadi, Sara"),)


def test_persian_headers_and_a_surname_column_are_understood():
    (technician,) = crew_of("نام,نام خانوادگی,ساعت شروع,حضور\nسارا,احمدی,۸,غایب\n")
    assert technician == Technician(name="سارا احمدی", start=480, end=960, present=False)


@pytest.mark.parametrize(
    ("window", "rest"),
    [(",", Break(30, 660, 780)), ("15:00,", Break(30, 900, 930)), (",09:00", Break(30, 480, 540))],
)
def test_a_missing_break_window_is_filled_within_the_shift(window, rest):
    text = f"name,start,end,break,break_earliest,break_latest\nA,08:00,16:00,30,{window}\n"
    assert crew_of(text)[0].rest == rest


@pytest.mark.parametrize("end", ["06:00", ""])
def test_a_night_shift_and_its_break_pass_midnight(end):
    (one,) = crew_of(
        f"name,start,end,break,break_earliest,break_latest\nA,22:00,{end},30,23:30,01:00"
    )
    assert (one.start, one.end, one.rest) == (1320, 1800, Break(30, 1410, 1500))


def test_a_staff_number_is_read_however_a_spreadsheet_wrote_it():
    crew = crew_of("id,name\n17.0,A\n007,B\n-,C")
    assert [one.staff_number for one in crew] == ["17", "007", ""]


def test_all_problems_come_at_once_with_row_and_column():
    with pytest.raises(InputError) as caught:
        crew_of("name,start,end,skils\nعلی,15:00,07:00,a\nعلي,soon,,\n,07:00,,\n")
    assert [problem.split(":")[0] for problem in caught.value.problems] == [
        "crew.csv, row 2, column “end”",
        "crew.csv, row 3, column “start”",
        "crew.csv, row 3, column “name”",
        "crew.csv, row 4, column “name”",
        "crew.csv",  # the guess that "skils" is skills
    ]


def test_a_table_of_sites_is_no_crew():
    with pytest.raises(InputError, match="No technician"):
        crew_of(as_csv())


@pytest.mark.parametrize(
    ("crew", "cause"),
    [
        ([], "from 1 to"),
        ([Technician(name="a"), Technician(name="A")], "Two technicians"),
        ([Technician(name="A", rest=Break(30, 700, 600))], "before its earliest"),
        ([Technician(name="A", rest=Break(30, 920, 925))], "does not fit"),
        ([Technician(name="A", rest=Break(600, 500, 600))], "shorter than the shift"),
    ],
)
def test_an_edited_crew_is_checked(crew, cause):
    (problem,) = check_crew(crew)
    assert cause in problem


def test_skills_split_at_any_separator_but_a_space():
    assert split_skills("Deep wells; کلر، deep  wells|-") == ("Deep wells", "کلر")


def test_the_template_is_a_valid_crew():
    assert [technician.rest for technician in crew_of(crew_template())] == [
        Break(30, 690, 780),
        None,
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Employee Name,Time In,Time Out,On leave\nA,6:00,11:00,no\nB,9:00,13:00,yes",
        "Sampler,Shift,Today\nA,06:00-11:00,working\nB,9 - 13,sick",
        "Who,One,Two,Is absent\nA,06:00,11:00,0\nB,09:00,13:00,1",
        "name,Start date,strat,ends at,State\nA,2020,6,11,Active\nB,2021,9,13,Inactive",
        "نام,ساعت کار,,وضعیت\n,ورود,خروج,\nA,۶:۰۰,۱۱:۰۰,حاضر\nB,۹:۰۰,۱۳:۰۰,استعلاجی",
    ],
)
def test_shifts_and_absences_are_found_under_unforeseen_headers(text):
    read = read_crew(tables_of(text))
    shifts = [(one.name, one.start, one.end, one.present) for one in read.crew]
    assert shifts == [("A", 360, 660, True), ("B", 540, 780, False)]
    assert "--column" in read.guesses[0]


def test_unused_columns_and_default_shifts_are_named():
    read = read_crew(tables_of("name,van,status\nA,7,contract"))
    assert "not used: van, status" in read.warnings[0]
    assert "so it is 07:30 for everybody" in read.warnings[1]


def test_a_status_that_may_mean_absent_is_asked_about():
    with pytest.raises(InputError, match="row 3, column “status”"):
        crew_of("name,status\nA,present\nB,course")


def test_columns_can_be_chosen_on_the_command_line(run, write, workspace):
    file = write("crew.csv", "a,b,c,present\n\x1b[31mSara\x1b[0m,6,11,maybe")
    choices = ("name=a", "start=b", "end=c", "present=")
    run("crew", "import", file, *(word for choice in choices for word in ("--column", choice)))
    assert [(one.name, one.start, one.end) for one in workspace.crew()] == [("Sara", 360, 660)]


@pytest.mark.parametrize("units", [",,-", ",,min"])
def test_a_single_unit_under_the_header_is_no_technician(run, write, workspace, units):
    run("crew", "import", write("crew.csv", f"name,start,break_minutes\n{units}\nTech A,06:00,30"))
    assert [(one.name, one.rest.minutes) for one in workspace.crew()] == [("Tech A", 30)]
    assert "the data begins in row 3" in run.warnings


def test_a_name_that_looks_like_a_unit_stays(run, write, workspace):
    run("crew", "import", write("crew.csv", "name,start\nMin,\nTech A,06:00"))
    assert [one.name for one in workspace.crew()] == ["Min", "Tech A"]
