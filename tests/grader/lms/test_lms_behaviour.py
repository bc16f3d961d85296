"""What Moodle and Canvas really do, by their source code, with the files that go to and fro."""

import csv

import pytest
from lms_files import CANVAS, MOODLE, marks, moodle_grades, table
from support import hand_in, run, write

import steelmark
from steelmark_grader.intake.origin import origin_of
from steelmark_grader.roster.read_roster import read_roster


def from_moodle(folder, roll, name):
    (folder / "submissions" / f"{roll}.json").unlink()
    hand_in(folder, roll, f"{name}_assignsubmission_file/answers.json")
    return steelmark.grade(folder)


def test_no_comment_goes_back_to_moodle(folder):
    marks(folder, "moodle", MOODLE.replace("- Neat", "See 103 in the notes"))
    headings, *rows = table(folder, "moodle-grades.csv")
    assert headings == next(csv.reader(MOODLE.splitlines()))[:-1]
    assert {len(row) for row in rows} == {8} and "notes" not in str(rows)


@pytest.mark.parametrize("group", ["Group B_73", "Trussers_73", "Trussers_5", "Default group"])
def test_a_moodle_groups_number_is_no_participants(folder, group):
    """Participant 73 is known by no email, and is not the student whose work is in the folder."""
    assert not from_moodle(folder, "A03", group)["flags"]
    done = marks(folder, "moodle", MOODLE.replace("Meena Das", "Other Person"))
    assert moodle_grades(folder) == ["10", "9.23", "", "4.00"]
    assert "participant numbers" not in done.output


def test_a_roll_number_in_a_groups_name_names_no_sender(folder):
    assert not from_moodle(folder, "A03", "Team A01_9")["flags"]


def test_an_anonymous_moodle_folder_still_says_who_a_row_is(folder):
    from_moodle(folder, "A03", "Participant_73")
    marks(folder, "moodle", MOODLE)
    assert moodle_grades(folder)[2] == "10"


def test_the_worksheet_of_another_moodle_assignment_is_pointed_out(folder):
    from_moodle(folder, "A01", "Asha Rao_9")
    assert "none of the participant numbers" in marks(folder, "moodle", MOODLE).stderr


def test_the_empty_text_page_beside_a_file_is_no_refusal(folder):
    page = '<!DOCTYPE html><html><head><meta charset="UTF-8"></head><body></body></html>'
    write(folder / "submissions" / "Meena Das_73_assignsubmission_onlinetext/onlinetext.html", page)
    summary = from_moodle(folder, "A03", "Meena Das_73")
    assert (summary["marked"], summary["refused"], summary["flags"]) == (3, [], [])


def test_it_says_that_the_worksheet_goes_before_the_zip(folder):
    said = marks(folder, "moodle", MOODLE).output
    assert said.index("First choose 'Upload grading worksheet'") < said.index("Then 'Upload mul")
    assert "stores no grade" in said and "exactly 0" not in said


def test_a_zero_that_moodle_may_skip_is_named(folder):
    write(folder / "submissions" / "A04.txt", "Roll: A04\nQ1\nn = 9999\n")
    steelmark.grade(folder)
    assert "if it is missing: A04" in marks(folder, "moodle", MOODLE).stderr
    assert moodle_grades(folder)[3] == "0"
    assert "exactly 0" not in marks(folder, "moodle", MOODLE.replace("4.00", "0.00")).stderr


@pytest.mark.parametrize(
    ("name", "id", "is_late"),
    [
        ("raoasha_LATE_5123_884377_a.csv", "5123", True),
        ("21001_LATE_5123_884377_a.csv", "5123", True),
        ("team_1_LATE_5123_884377_a.csv", "5123", True),
        ("rao__LATE_5123_884377_a.csv", "5123", True),
        ("ಆಶಾರಾವ್_LATE_5123_884377_a.csv", "5123", True),
        ("_LATE_5123_884377_a.csv", "5123", True),
        ("LATE_anon_x7Kq2_884377_a.csv", "anon_x7Kq2", True),
        ("LATE_anon_12345_884377_a.csv", "anon_12345", True),
        ("anon_x7Kq2_884377_a.csv", "anon_x7Kq2", False),
        ("ಆಶಾರಾವ್_5123_884377_a.csv", "5123", False),
        ("slate_5123_884377_a.csv", "5123", False),
    ],
)
def test_canvas_file_names(name, id, is_late):
    origin = origin_of(f"submissions.zip/{name}")
    assert (origin.system, origin.id, origin.chosen_name) == ("Canvas", id, "a.csv")
    assert origin.is_called_late == is_late


def test_an_anonymous_late_canvas_hand_in_is_flagged(folder):
    hand_in(folder, "A04", "LATE_anon_x7Kq2_884377_answers.json")
    write(folder / "overrides.csv", "roll,due,penalty\nall,2020-03-04 17:00,10%\n")
    flags = steelmark.grade(folder)["flags"]
    assert [(one["roll"], one["kind"]) for one in flags] == [("A04", "late")]


def test_a_canvas_cell_of_n_a_is_not_counted_as_filled_in(folder):
    done = marks(folder, "canvas", CANVAS.replace("3,,60", "3,N/A,60"))
    assert "Grades filled in: 1," in done.output and "NOT in the upload (2): A01" in done.output
    assert "(Rao, Asha): Canvas shows N/A" in done.output
    assert [row[1] for row in table(folder, "canvas-grades.csv")[2:]] == ["502"]


TEST_STUDENT = '"Student, Test",999,,5f3a9c,CV-A,,,\n'


def test_canvas_s_test_student_is_nobody(folder):
    export = CANVAS.replace("502,,", "502,A02,") + TEST_STUDENT
    assert [one.roll for one in read_roster(export.encode()).students] == [
        f"A0{n}" for n in (1, 2, 3, 4)
    ]
    assert "Student, Test" not in marks(folder, "canvas", export).output
    write(folder / "roster.csv", export)
    assert "4 students have sheets (0 new)" in run("generate", folder, "--no-pdf").output
