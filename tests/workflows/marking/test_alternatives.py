"""Questions of which the student chooses one, and the best counts."""

import csv
import json

import pytest
from support import key_of, keys, results, run, write

import steelmark
from steelmark.storage.store import Store
from steelmark_generator.core.documents import parse_json, read_toml, validate
from steelmark_generator.papers.syllabus import Syllabus
from steelmark_grader.attainment.assignment_marks import GradedAssignment, assignment_marks
from steelmark_grader.results.stored import StoredResults

ASSIGNMENT = """
title = "Test"
seed = 1
[[question]]
problem = "bolted-lap-joint"
marks = 5
[[question]]
problem = "column"
marks = 10
[[question]]
problem = "slab-base"
marks = 10
instead_of = "Q2"
"""
COURSE = """
title = "Steel"
outcome = [
  { id = "CO1", topics = ["connections"] },
  { id = "CO2", topics = ["compression members"] },
  { id = "CO3", topics = ["column bases"] },
]
"""


def issue(folder, text=ASSIGNMENT):
    write(folder / "assignment.toml", text)
    write(folder / "roster.csv", "roll,name\nA1,a\nA2,b\nA3,c\nA4,d\n")
    steelmark.generate(folder, pdf=False)


def answer(folder, roll, whole, begun=()):
    answers = {name: key_of(keys(folder)[roll][name]) for name in (*whole, *begun)}
    answers |= {name: dict([next(iter(answers[name].items()))]) for name in begun}
    write(folder / "submissions" / f"{roll}.json", json.dumps({"roll": roll, "answers": answers}))


@pytest.fixture
def marked(tmp_path):
    issue(tmp_path)
    answer(tmp_path, "A1", ["Q1", "Q2", "Q3"])
    answer(tmp_path, "A2", ["Q3"])
    answer(tmp_path, "A3", ["Q1", "Q3"], begun=["Q2"])
    steelmark.grade(tmp_path)
    return tmp_path


def test_the_best_counts_in_every_output(marked):
    students, _ = results(marked)
    assert [(one["marks"], one["out_of"]) for one in students.values()] == [
        (15, 15), (10, 15), (15, 15), (0, 15),
    ]  # fmt: skip
    assert [q["outdone_by"] for q in students["A3"]["questions"]] == [None, "Q3", None]
    with (marked / "results" / "gradebook.csv").open(encoding="utf-8-sig") as file:
        rows = [[float(c) if c else None for c in row[2:6]] for row in list(csv.reader(file))[1:4]]
    assert rows == [[5, 10, None, 15], [0, None, 10, 10], [5, None, 10, 15]]
    feedback = (marked / "results" / "feedback" / "A3.html").read_text(encoding="utf-8")
    assert "Q3 counts in place of this" in feedback and "Where you lost" not in feedback
    sheet = (marked / "sheets" / "A1.html").read_text(encoding="utf-8")
    assert "Maximum marks: 15." in sheet and sheet.count("Answer Q2 or Q3.") == 2


def test_an_override_can_change_which_is_best(marked):
    run("override", marked, "A1", "Q2", "--copied", "upheld", "--reason", "As discussed")
    student = results(marked)[0]["A1"]
    assert (student["marks"], student["questions"][1]["outdone_by"]) == (15, "Q3")


def test_attainment_judges_a_student_on_the_one_that_counts(marked):
    stored = validate(StoredResults, parse_json((marked / "results/results.json").read_bytes()))
    outcomes = read_toml(write(marked / "course.toml", COURSE))["outcome"]
    marks = assignment_marks(
        GradedAssignment(Store(marked).issued(), stored), Syllabus(outcome=outcomes)
    )
    row = marks.rows[1]
    assert [marks.total(row, one) for one in ("CO1", "CO2", "CO3")] == [(0, 5), (0, 0), (10, 10)]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"Q2"', '"Q3"', "Q3: 'instead_of' names an earlier question"),
        ('"Q2"', '"Q1"', "Q3 is worth 10 marks, and its alternative Q1 is worth 5"),
    ],
)
def test_alternatives_are_checked(tmp_path, old, new, words):
    with pytest.raises(steelmark.SteelmarkError, match=f"assignment.toml.*{words}"):
        issue(tmp_path, ASSIGNMENT.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [('instead_of = "Q2"', "", "Put it back"), ("10\ninstead", "8\ninstead", "the same")],
)
def test_a_regrade_keeps_them_alternatives(marked, old, new, words):
    write(marked / "assignment.toml", ASSIGNMENT.replace(old, new))
    done = run("regrade", marked, "--yes")
    assert (done.exit_code, words in done.output) == (1, True)
