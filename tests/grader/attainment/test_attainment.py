"""Outcome attainment. The expected figures were worked out separately, as the comments show."""

import json
import shutil
import subprocess

import openpyxl
import pytest
from pypdf import PdfReader
from support import assignment, hand_in, read_json, run, write

import steelmark
from steelmark.workflows.course.sources import course_at
from steelmark.workflows.register.attainment import CourseMarks
from steelmark_generator.core.documents import read_toml, validate
from steelmark_generator.papers.syllabus import TableColumn
from steelmark_grader.attainment.course import Course
from steelmark_grader.attainment.levels import compute_attainment
from steelmark_grader.attainment.marks import AssessedQuestion, AssessmentMarks, StudentMarks
from steelmark_grader.attainment.marks_table import marks_table_csv, read_marks

TOP = """title = "Steel"
matrix = "matrix.csv"
method = { target = 1.5 }
outcome = [
  { id = "CO1", topics = ["connections", "welds"] },
  { id = "CO2", topics = ["compression members"] },
  { id = "CO3", problems = ["bolted-butt-joint"] },
]
"""
FILES = {
    "course.toml": TOP
    + """assessment = [
  { name = "Test", table = "test.csv", weight = 3 },
  { name = "Quiz", table = "quiz.csv" },
  { name = "Final", kind = "university", table = "final.csv", column = "End", threshold = 50 },
  { name = "Survey", kind = "survey", table = "survey.csv", scale = { Top = 5, Good = 4 } },
]
""",
    "matrix.csv": "CO,PO1,PO2,PO3,PSO1\nCO1,3,-,,2\nCO2,2,1,-,0\nCO3,1,,,\n",
    "test.csv": """roll,name,1a,1b,2,3,Total
out of,,6,4,10,10,20
outcome,,CO1,CO2,CO2,CO1,
choice,,1 or 2,1 or 2,1 or 2,,
A1,Asha,6,4,,9,19
A2,Ravi,,,6,6,12
A3,Imran,3,1,8,5.5,13.5
A4,Mary,3,2,5,6.6,11.6
A5,Tara,AB,,,,
A6,Dev,,,,10,10
""",
    "quiz.csv": "roll,Q1\nout of,5\noutcome,welds\nA1,5\nA2,3\nA3,2\nA4,2\nA5,3\nA6,1\n",
    "final.csv": "roll,End\nout of,100\nco,CO1 CO2\nA1,70\nA2,50\nA3,49\nA4,80\nA5,30\nA6,65\n",
    "survey.csv": "CO1: joints,I can design struts (CO2)\nTop,3\nGood,\n3,4\n2,5\n",
}
# Test, CO1: 15/16, 6/10, 5.5/10 (question 2 is the better), 9.6/16 (a tie: question 1), 10/16.
# Four of five reach 60%: level 3. CO2: 4/4, 6/10, 8/10, 2/4, 0/4. Three of five: level 1.
# Quiz: three of six, level 0. Final: four of six, level 1. Survey: 3 of 4 and 3 of 3.
BY_HAND = {
    "Test": [3, 1, "–"],
    "Quiz": [0, "–", "–"],
    "Final": [1, 1, "–"],
    "Survey": [2, 3, "–"],
    "Internal": [2.25, 1, "–"],  # (3 × 3 + 0) / 4
    "University": [1, 1, "–"],
    "Direct": [1.5, 1, "–"],  # 0.4 × 2.25 + 0.6 × 1
    "Overall": [1.6, 1.4, "–"],  # 0.8 × 1.5 + 0.2 × 2
    "Target met": ["Yes", "No", "–"],
    "Mean strength": [2, 1, "–", 2],
    "Attainment": [1.52, 1.4, "–", 1.6],  # (3 × 1.6 + 2 × 1.4) / 5
}
OTHER_METHOD = """levels = [30, 50, 70], compare = "more than", absentees = "zero", internal = 30, \
direct = 90, survey = "mean", programme = "scaled", target = 1.5"""
# Test: two of six are above 60% on each, level 1. Quiz: one of six. Final: 80% of the mean of
# 57.33 is 45.87, and five of six are above it. Survey: 3 × 3.5 / 5 and 3 × 4 / 5.
OTHERWISE = {
    "Test": [1, 1, "–"],
    "Quiz": [0, "–", "–"],
    "Final": [3, 3, "–"],
    "Survey": [2.1, 2.4, "–"],
    "Internal": [0.75, 1, "–"],
    "Direct": [2.325, 2.4, "–"],
    "Overall": [2.3025, 2.4, "–"],
    "Attainment": [1.95125, 0.8, "–", 1.535],  # (2.3025 × 3/3 + 2.4 × 2/3) / 2
}


def report(path, out=None):
    return CourseMarks(course_at(path)).write(out)


def course_in(folder, *changes):
    """Each change is (file, old text, new text)."""
    files = dict(FILES)
    for name, old, new in changes:
        assert old in files[name]
        files[name] = files[name].replace(old, new)
    for name, text in files.items():
        write(folder / name, text)
    return folder / "course.toml"


def other_course_in(folder):
    final = ("course.toml", "threshold = 50", 'threshold = 80, threshold_of = "class mean"')
    return course_in(folder, ("course.toml", "target = 1.5", OTHER_METHOD), final)


def values(path):
    book = openpyxl.load_workbook(path, data_only=True)
    return {
        (sheet.title, cell.coordinate): cell.value
        for sheet in book
        for row in sheet.iter_rows()
        for cell in row
        if cell.value is not None
    }


def assert_shows(path, expected):
    outcomes, programme = openpyxl.load_workbook(path, data_only=True).worksheets[:2]
    rows = {row[0]: row[3:] for row in outcomes.values} | {r[0]: r[2:] for r in programme.values}
    for label, figures in expected.items():
        assert list(rows[label]) == pytest.approx(figures), label


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return report(course_in(tmp_path_factory.mktemp("small")))


@pytest.fixture(scope="module")
def other(tmp_path_factory):
    return report(other_course_in(tmp_path_factory.mktemp("other")))


def test_the_workbook_holds_the_figures_worked_on_paper(small, other):
    assert_shows(small.workbook, BY_HAND)
    assert_shows(other.workbook, OTHERWISE)
    book = openpyxl.load_workbook(small.workbook)
    assert book["Course outcomes"]["D14"].value.startswith("=")  # CO1, overall
    assert [len(sheet._charts) for sheet in book.worksheets[:2]] == [1, 1]


def test_the_course_file_has_the_figures_the_method_and_the_scripts_to_file(small):
    text = text_of(small.course_file)
    for words in (
        "CO1 2.25 1.00 1.50 2.00 1.60 1.50 Yes",
        "Attainment 1.52 1.40 – 1.60",
        "at least 60%, 70% or 80%",
        "No marks cover CO3",
        "Below target: CO2.",
        "Best A1 Asha",
        "Middle A2 Ravi",
        "Weakest A6 Dev",
    ):
        assert words in text


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_recalculates_the_same_values_and_follows_edits(small, other, tmp_path):
    # openpyxl saves formulas without their values, so LibreOffice must work out every one.
    book = openpyxl.load_workbook(small.workbook)
    book.save(tmp_path / "same.xlsx")
    assert ("Course outcomes", "D14") not in values(tmp_path / "same.xlsx")
    settings = [30, 50, 70, "more than", "zero", 30, 90, "mean", "scaled"]
    for row, setting in enumerate(settings, 4):
        book["Method"].cell(row, 2, setting)
    book["Method"]["B18"], book["Method"]["C18"] = 80, "class mean"
    book.save(tmp_path / "edited.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", "out", "same.xlsx", "edited.xlsx"]
    subprocess.run(["soffice", profile, *convert], cwd=tmp_path, check=True, timeout=300)
    assert_shows(tmp_path / "out" / "same.xlsx", BY_HAND)
    assert values(tmp_path / "out" / "same.xlsx") == pytest.approx(values(small.workbook))
    assert values(tmp_path / "out" / "edited.xlsx") == pytest.approx(values(other.workbook))


@pytest.fixture
def course(tmp_path):
    return validate(Course, read_toml(course_in(tmp_path)))


def test_a_share_exactly_on_a_limit_reaches_it(course):
    """48 and 39 of 60 are 80% and 65%. With strengths 3 and 2, PO1 is (3 × 3 + 1 × 2) / 5."""
    questions = [AssessedQuestion("1", 0.7, ("CO1",)), AssessedQuestion("2", 10, ("CO2",))]
    rows = [
        StudentMarks(str(n), "", [0.42 if n < 48 else 0.41, 6 if n < 39 else 5]) for n in range(60)
    ]
    one_test = course.model_copy(update={"assessment": course.assessment[:1]})
    got = compute_attainment(
        one_test, [AssessmentMarks(questions, [], rows)], {"PO1": {"CO1": 3, "CO2": 2}}
    )
    assert got.programme["PO1"].level == pytest.approx(2.2)
    assert "No university assessment covers CO1, CO2, so the others take its weight." in got.notes


def test_an_empty_table_once_filled_in_is_read(course):
    choice = "any 2 of 1, 10, 11"
    columns = [
        TableColumn("Q1", 5, "welds", choice),
        TableColumn("Q10 a(i)", 2.5, "CO1, CO2", choice),
        TableColumn("Q10 a(ii)", 2.5, "bolted-butt-joint", choice),
        TableColumn("Q11", 5, "all", choice),
    ]
    empty = marks_table_csv(columns, [["007", "=Asha", "", "", "", ""]])
    with pytest.raises(steelmark.SteelmarkError, match="holds no marks"):
        read_marks(empty, course, course.assessment[0])
    marks = read_marks(empty.replace(b"Asha,,,,", b"Asha,3,2,2,5"), course, course.assessment[0])
    (row,) = marks.rows
    assert (row.roll, row.name, marks.total(row)) == ("007", "=Asha", (9, 10))
    assert [marks.total(row, one) for one in course.ids] == [(7, 7.5)] * 3


def test_a_table_as_the_office_keeps_it(course):
    table = """XYZ COLLEGE;;;;;
Sl. No.;USN;Name of the Student;1;2;Viva
Max. Marks;;;10;10;
;;CO;co-1;CO 2;
1;1XX22CV001;Asha;7,5;6½;4
;LATERAL ENTRY;;;;
2;1XX23CV401;Ravi;Absent;;
3;1XX23CV402;Mary;;-;
;;Average;7,5;6,5;
"""
    marks = read_marks(table.encode(), course, course.assessment[0])
    assert [(row.marks, row.absent) for row in marks.rows] == [
        ([7.5, 6.5], False),
        *[([None, None], True)] * 2,
    ]
    assert ["Viva" in marks.notes[0], "1XX23CV402" in marks.notes[1]] == [True, True]


def test_grade_a_is_no_absence(course):
    grades = {"scale": {"O": 10, "A": 8, "U": 0}, "out_of": 10, "column": ""}
    final = course.assessment[2].model_copy(update=grades)
    marks = read_marks(b"Reg No,Grade\n1,A\n2,AB\n3,u\n", course, final)
    assert [(r.marks, r.absent) for r in marks.rows] == [([8], False), ([None], True), ([0], False)]
    assert marks.questions[0].outcomes == ("CO1", "CO2", "CO3")


def test_a_roster_says_who_is_in_the_class_and_names_stay_text(tmp_path):
    write(tmp_path / "class.csv", "roll,name\na1,=1+1\nA2,<r>#panic()</r>\nA7,Newcomer\n")
    path = course_in(
        tmp_path,
        ("course.toml", "matrix =", 'roster = "class.csv"\nmatrix ='),
        ("course.toml", '"Test"', '"Test [1]: it\'s long, far too long for a tab"'),
    )
    made = report(path)
    assert made.attainment.assessments[0].tallies["CO1"].scores == [93.75, 60, None]
    assert "Quiz: not on the roster, and left out: A3, A4, A5, A6." in made.warnings
    assert "Quiz: on the roster but not here, and taken as absent: A7." in made.warnings
    assert {"=1+1", "<r>#panic()</r>"} <= set(values(made.workbook).values())
    assert "<r>#panic()</r>" in text_of(made.course_file)


@pytest.mark.parametrize(
    ("file", "old", "new", "says"),
    [
        ("matrix.csv", "CO2,2,1", "CO2,2,32", "line 3, CO2 under PO2: '32' is outside 0 to 3"),
        ("matrix.csv", "CO1,3", "CO1,-1", "line 2, CO1 under PO1: '-1' is outside 0 to 3"),
        ("matrix.csv", "CO1,3", "CO1,nan", "CO1 under PO1: 'nan' is not a number"),
        ("matrix.csv", "CO3,1,,,\n", "", "no row for CO3"),
        ("matrix.csv", "CO3", "CO4", "line 4: 'CO4' is no outcome"),
        ("matrix.csv", "CO3", "CO1", "line 4, CO1 under PO1: this entry is given twice"),
        ("test.csv", "Asha,6", "Asha,7", "line 5, A1 under 1a: 7 is outside 0 to 6"),
        ("test.csv", "Asha,6", "Asha,six", "line 5, A1 under 1a: 'six' is not a mark"),
        ("test.csv", "5.5", "5,5", "line 7: there are more cells than headings"),
        ("test.csv", "AB,,", "AB,2,", "line 9: A5 is absent and has marks"),
        ("test.csv", "A2,", "a1,", "line 6: roll number a1 is also on line 5"),
        ("test.csv", "A2,", ",", "line 6: type the roll number"),
        ("test.csv", "A2,", "9.99E+11,", "shortened"),
        ("test.csv", "outcome,,CO1", "outcome,,CO1 CO9", "line 3, under 1a: 'CO1 CO9' is no out"),
        ("test.csv", "outcome,,CO1", "outcome,,", "line 3, under 1a: write the question's out"),
        ("test.csv", "of,,6", "of,,", "line 2, under 1a: write the question's maximum"),
        ("test.csv", "of,,6", "of,,7", "alternatives need equal marks, but 1 has 11, 2 has 10"),
        ("test.csv", "1 or 2", "1 or 4", "there is no question 4"),
        ("test.csv", "1 or 2", "OR", "'OR' is no choice"),
        ("test.csv", "1 or 2,,", "1 or 2,2 or 3,", "a question is in two choices"),
        ("test.csv", "1a,1b", "1,", "line 2: a maximum has no heading above it"),
        ("test.csv", "1a,1b", "1,1", "this heading is used twice"),
        ("quiz.csv", "out of,5\n", "", "no 'out of' row"),
        ("quiz.csv", "outcome,welds\n", "", "no 'outcome' row"),
        ("survey.csv", "2,5", "2,6", "line 5, under I can design struts (CO2): 6 is outside"),
        ("course.toml", "threshold = 50", "threshold = 0.5", "Write 50, not 0.5"),
        ("course.toml", "target = 1.5", "levels = [80, 70, 60]", "three rising percentages"),
        ("course.toml", '"CO2"', '"co 1"', "its name is used twice"),
        ("course.toml", "butt-joint", "but-joint", "Did you mean 'bolted-butt-joint'?"),
    ],
)
def test_bad_input_is_refused_with_its_place(tmp_path, file, old, new, says):
    result = run("attainment", course_in(tmp_path, (file, old, new)))
    assert result.exit_code == 1
    assert f"{tmp_path / file}: " in result.output
    assert says in result.output
    assert not (tmp_path / "attainment").exists()


def test_an_assignments_stored_marks_go_to_the_outcome_of_the_problem_drawn(tmp_path, monkeypatch):
    rolls = [f"A{n}" for n in range(1, 9)]
    pool = 'seed = 1\n[[question]]\none_of = ["column", "bolted-butt-joint"]\nmarks = 10'
    folder = assignment(tmp_path / "work", rolls=rolls, top=pool)
    steelmark.generate(folder, pdf=False)
    path = course_in(tmp_path)
    write(path, TOP + 'assessment = [{ name = "Homework", assignment = "work" }]')
    assert "Run 'steelmark grade'" in run("attainment", path).output
    for roll in rolls[:-1]:
        hand_in(folder, roll)
    steelmark.grade(folder)
    stored = read_json(folder / "results" / "results.json")
    students = stored["students"][:-1]
    for number, student in enumerate(students, 1):
        student["questions"][0]["marks"], student["marks"] = number, number + 13
    students[-1]["marks"] = 2  # late
    step = {"typed": "#1 *guess*", "status": "wrong", "marks": 0.25, "message": "Set by hand."}
    students[0]["questions"][1]["steps"][0] |= step
    students[1]["questions"][0]["held"] = True
    students[1]["questions"][0]["steps"][1] |= {"status": "carried", "marks": 0, "held": True}
    write(folder / "results" / "results.json", json.dumps(stored))
    # These chosen marks stand in for a marking, so they must not be marked over.
    monkeypatch.setattr(
        "steelmark.workflows.marking.current_results.mark_what_is_new", lambda *_: None
    )

    made = report(path, tmp_path / "out")
    tallies = made.attainment.assessments[0].tallies
    assert "Homework: carried marks are held, and count as 0: A2." in made.warnings
    drawn = [student["questions"][0]["problem"] for student in students]
    assert len(set(drawn)) == 2
    assert tallies["CO1"].scores == [100] * 7 + [None]
    for outcome, problem in ("CO2", "column"), ("CO3", "bolted-butt-joint"):
        scores = [10 * n if one == problem else None for n, one in enumerate(drawn, 1)]
        assert tallies[outcome].scores == [*scores, None]
    text = text_of(tmp_path / "out" / "course-file.pdf")
    assert "best script Roll no. A7 Name Student A7 Marks 2 / 23 (20 before a penalty)" in text
    assert "middle script Roll no. A4" in text
    assert "#1 *guess* wrong 0.25 / 1 Set by hand." in text.partition("weakest script Roll")[2]

    write(path, path.read_text(encoding="utf-8").replace('"compression members"', ""))
    assert (
        "Q1 is on 'compression members', which no outcome lists" in run("attainment", path).output
    )


def test_the_sample_runs_and_overwrites_nothing(tmp_path):
    result = run("attainment", tmp_path / "course", "--sample")
    assert (result.exit_code, "Warning" in result.output) == (0, False)
    assert "Assignment 1: weakest script" in text_of(tmp_path / "course/attainment/course-file.pdf")
    mine = write(tmp_path / "mine" / "test-1.csv", "my marks")
    assert "is there already" in run("attainment", mine.parent, "--sample").output
    assert list(mine.parent.iterdir()) == [mine]
