"""The gradebook, feedback PDFs, and the files for Moodle and Canvas."""

import csv
import zipfile
from pathlib import Path

import openpyxl
import pytest
from lms_files import CANVAS, MOODLE, marks, moodle_grades, table
from outgoing import ODD_NAMES, ROSTER, issue, mark, pdf_text, roster_of
from support import hand_in, keys, run, write

import steelmark


def feedback(folder, roll):
    return pdf_text((folder / "results" / "feedback" / f"{roll}.pdf").read_bytes())


@pytest.mark.parametrize("heading", ["Section", "Section Name", "Sect."])
def test_the_gradebook_by_section(tmp_path, heading):
    sections = (heading, "b", "[A/1]", "B", "")
    rows = (
        f"{row},{section}\n" for row, section in zip(ROSTER.split("\n"), sections, strict=False)
    )
    mark(issue(tmp_path, "".join(rows)))
    book = openpyxl.load_workbook(tmp_path / "results" / "gradebook.xlsx")
    found = {sheet.title: [(row[0], row[5]) for row in list(sheet.values)[1:]] for sheet in book}
    assert found.pop("All") == [("A01", 13), ("A02", 12), ("A03", 11), ("A04", None)]
    assert found == {
        "_A_1_": [("A02", 12)],
        "b": [("A01", 13), ("A03", 11)],
        "No section": [("A04", None)],
    }
    whole = table(tmp_path, "gradebook.csv")
    assert table(tmp_path, "gradebook-b.csv") == [whole[0], whole[1], whole[3]]


def test_without_sections_there_is_one_gradebook_and_grade_makes_no_pdf(folder):
    names = sorted(path.name for path in (folder / "results").glob("gradebook*"))
    assert names == ["gradebook.csv", "gradebook.xlsx"] and not list(folder.rglob("*.pdf"))


def test_names_and_answers_stay_text(tmp_path):
    mark(issue(tmp_path, roster_of(ODD_NAMES)))
    hand_in(tmp_path, "A04", changes={"n": '#panic("x") $y$\n\0*z*', "<i>": 1})
    steelmark.grade(tmp_path)
    cells = openpyxl.load_workbook(tmp_path / "results" / "gradebook.xlsx")["All"]["B"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(n, "s") for n in ODD_NAMES]
    run("marks", tmp_path, "--to", "pdf")
    for number, name in enumerate(ODD_NAMES, 1):
        assert f"Name {name} Sheet" in feedback(tmp_path, f"A0{number}")
    assert '#panic("x") $y$' in feedback(tmp_path, "A04") and "'<i>'" in feedback(tmp_path, "A04")
    marks(tmp_path, "moodle", MOODLE.replace("Asha Rao", "=1+1").replace("I_Khan", "../x"))
    assert table(tmp_path, "moodle-grades.csv")[1][1] == "'=1+1"
    with zipfile.ZipFile(tmp_path / "results" / "moodle-feedback.zip") as archive:
        assert archive.namelist()[1] == "x_72_assignsubmission_file_feedback.pdf"
    marks(tmp_path, "canvas", CANVAS.replace("Rao, Asha", "=1+1"))
    assert table(tmp_path, "canvas-grades.csv")[2][0] == "'=1+1"


def test_the_pdf_follows_an_answer_whose_unit_was_in_a_column_of_its_own(folder):
    value = {s["name"]: s["value"] for s in keys(folder)["A04"]["Q1"]["steps"]}["d_0"]
    rows = f"roll,question,step,answer,unit\nA04,Q1,d_0,{value / 10},cm\n"
    write(folder / "submissions" / "A04.csv", rows)
    steelmark.grade(folder)
    run("marks", folder, "--to", "pdf")
    assert f"Correct · Your answer: {value:g} mm" in feedback(folder, "A04")


def test_moodle_gets_back_its_worksheet_with_only_the_grades_changed(folder):
    done = marks(folder, "moodle", MOODLE)
    expected = [row[:-1] for row in csv.reader(MOODLE.splitlines())]  # all but the comments
    expected[1][3], expected[2][3] = "10", "9.23"
    assert table(folder, "moodle-grades.csv") == expected
    assert "line 4 (Meena Das): no roll number, email or hand-in says who this is (is it A03?)" in (
        done.output
    )
    assert "NOT in the upload (1): A03" in done.output
    with zipfile.ZipFile(folder / "results" / "moodle-feedback.zip") as archive:
        texts = {name: pdf_text(archive.read(name)) for name in archive.namelist()}
    assert "A01" in texts.pop("Asha Rao_71_assignsubmission_file_feedback.pdf")
    assert "12 out of 13" in texts.pop("I Khan_72_assignsubmission_file_feedback.pdf") and not texts


@pytest.mark.parametrize(
    ("name", "roll", "grade"),
    [("M D", "A03", "10"), ("Ravi Nair", "A03", ""), ("M D", "A01", "")],
)
def test_a_moodle_row_is_known_by_its_hand_in_unless_that_is_a_classmates(
    folder, name, roll, grade
):
    hand_in(folder, roll, f"{name}_73_assignsubmission_file/answers.json")
    (folder / "submissions" / f"{roll}.json").unlink()
    steelmark.grade(folder)
    marks(folder, "moodle", MOODLE.replace("Meena Das", name))
    assert moodle_grades(folder) == ["10", "9.23", grade, "4.00"]


def test_a_roster_corrected_after_the_marking_is_used(folder):
    write(folder / "roster.csv", ROSTER.replace("a03@example.edu", "meena@example.org"))
    marks(folder, "moodle", MOODLE)
    assert moodle_grades(folder)[2] == "8.46"


def test_a_locked_grade_is_named_and_a_decimal_comma_is_kept(folder):
    text = MOODLE.replace(",", ";").replace(".00", ",00").replace("Yes", "No", 1)
    assert "line 2 (Asha Rao): the grade is locked" in marks(folder, "moodle", text).output
    assert moodle_grades(folder)[:2] == ["", "9,23"]


def test_canvas_gets_one_column_and_only_the_rows_with_marks(folder):
    assert "(Das, Meena): they are excused" in marks(folder, "canvas", CANVAS).output
    assert table(folder, "canvas-grades.csv") == [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Test (12)"],
        ["    Points Possible", "", "", "", "", "20.00"],
        ["Rao, Asha", "501", "A01", "asha", "CV-A", "20"],
        ["Khan, Imran", "502", "", "a02@example.edu", "CV-A", "18.46"],
    ]
    marks(folder, "canvas", CANVAS, "--column", "quiz")
    column = [row[-1] for row in table(folder, "canvas-grades.csv")]
    assert column == ["Quiz (11)", "5.00", "5", "4.62", "4.23"]
    assert "a new assignment" in marks(folder, "canvas", CANVAS.replace("Test", "Lab")).output
    assert [row[-1] for row in table(folder, "canvas-grades.csv")] == [
        "Test",
        "13",
        "13",
        "12",
        "11",
    ]


def test_a_row_that_points_to_two_students_gets_no_mark(folder):
    done = marks(folder, "canvas", CANVAS.replace("502,,", "502,A04,"))
    assert "this could be A02 or A04" in done.output
    assert [row[1] for row in table(folder, "canvas-grades.csv")[2:]] == ["501"]


@pytest.mark.parametrize(
    ("to", "text", "more", "says"),
    [
        ("moodle", CANVAS, [], "Download grading worksheet"),
        ("moodle", "", [], ""),
        ("moodle", MOODLE.replace("Maximum Grade", "Scale"), [], "line 2: there is no Maximum"),
        ("moodle", MOODLE.replace("Participant 72", "?"), [], "line 3: the Identifier"),
        ("moodle", MOODLE.replace("example.edu", "x.org"), [], "no row could be given a mark"),
        ("canvas", MOODLE, [], "choose 'Export'"),
        ("canvas", CANVAS, ["--column", "Quiz 11"], "Did you mean 'Quiz (11)'?"),
        ("canvas", CANVAS.replace("Quiz", "Test"), [], "could be Test (11) or Test (12)"),
        ("canvas", CANVAS.replace("20.00", "0.00"), [], "has no Points Possible"),
    ],
)
def test_the_wrong_file_gets_a_plain_message(folder, to, text, more, says):
    done = marks(folder, to, text, *more)
    assert done.exit_code == 1 and "download.csv: " in done.stderr and says in done.stderr
    assert not list((folder / "results").glob(f"{to}*"))


def test_a_file_open_in_excel_gets_a_plain_message_and_nothing_changes(folder, monkeypatch):
    """As on Windows, where an open file cannot be written or replaced, nor its folder moved."""
    marks(folder, "moodle", MOODLE)
    results = folder / "results"
    before = {path: path.read_bytes() for path in results.rglob("*.*")}
    held = {results / "gradebook.xlsx", results / "moodle-grades.csv"}

    def denying(method, blocked):
        real = getattr(Path, method)

        def call(self, *args, **options):
            if path := blocked(self, *args):
                raise PermissionError(13, "Access is denied", str(path))
            return real(self, *args, **options)

        monkeypatch.setattr(Path, method, call)

    hand_in(folder, "A04")
    denying("replace", lambda _, to: to in held and to)
    denying("open", lambda path, mode="r", *_: path in held and "+" in mode and path)
    assert "gradebook.xlsx is open in Excel" in run("grade", folder).stderr
    (folder / "submissions" / "A04.json").unlink()
    said = marks(folder, "moodle", MOODLE.replace("72", "82")).stderr
    assert "moodle-grades.csv: Access is denied" in said and "open in Excel" in said
    assert {path: path.read_bytes() for path in results.rglob("*.*")} == before
