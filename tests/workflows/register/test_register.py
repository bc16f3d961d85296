"""The internal marks register, against a class of eight that was worked out separately."""

import csv
import shutil
import subprocess
from datetime import date, timedelta

import openpyxl
import pytest
from outgoing import pdf_text
from support import assignment, hand_in, results, run, write

import steelmark
from steelmark.workflows.course.sources import CourseSources, course_at
from steelmark.workflows.register.compiling import current_register
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.attainment.course import Component
from steelmark_grader.register.scores import Score, ScoredAssessment, hand_in_score
from steelmark_grader.register.totals import RegisterColumn, rounded
from steelmark_grader.results.stored import StoredStudent

MAXIMA = {"Test 1": 20, "Test 2": 50, "Test 3": 25, "Retest": 40, "Lab record": 30, "Viva": 10}
MARKS = {  # None: the table has no row for them
    "S1": [18, 30, 20, 40, 20, 8],
    "S2": ["AB", 35, 11, "AB", 15, "absent"],
    "S3": ["EX", 26, "ex", None, 27, "EX"],
    "S4": ["AB", "EX", 15, 30, 30, 4.5],
    "S5": [14, "EX", 10, 22, 21, 7],
    "S6": [20, 50, "", None, 0, 0],
    "S7": [19, 50, "", "", 3, 1],
    "S8": [None, "AB", "AB", 28, 12, 4],
}
COMPONENTS = """
[[component]]
name = "Tests"
of = ["Test 1", "test 2", "Test 3"]
make_up = "Retest"
best = 2
marks = 20
round = "up"

[[component]]
name = "Average"
of = ["Test 1", "Test 2", "Test 3"]
make_up = ["Retest"]
marks = 15

[[component]]
name = "Practical"
of = ["Lab record", "Viva"]
marks = 10
round = "half"

[[component]]
name = "=Record #1"
of = ["Lab record"]
marks = 5
round = "nearest"
"""
BY_HAND = {
    "S1": [17, 11.5, 7.5, 3, 39],  # 90% and 80% beat 30 of 50; no absence, so no retest
    "S2": [12, 5.7, 2.5, 3, 23.2],  # (70 + 44) / 2 = 57%; (0 + 70 + 44) / 3 = 38%
    "S3": [11, 7.8, 9, 5, 32.8],  # 52% alone
    "S4": [14, 10.13, 7.5, 5, 36.63],  # the retest's 75% replaces AB: (75 + 60) / 2
    "S5": [13, 8.25, 7, 4, 32.25],  # its 55% replaces EX: (70 + 55) / 2; (70 + 55 + 40) / 3
    "S6": [20, None, 0, 0, None],  # test 3 cannot beat two full marks
    "S7": [None, None, 1, 1, None],  # it can beat 95%
    "S8": [7, 3.5, 4, 2, 16.5],  # 70% replaces one of three absences
}


def small_course(folder, marks=MARKS, components=COMPONENTS):
    people = "".join(f"{roll},Student {roll},{'ab'[roll > 'S4']}\n" for roll in marks)
    write(folder / "roster.csv", f"roll,name,section\n{people}")
    text = 'title = "Steel *Design*"\nroster = "roster.csv"\n'
    for place, (name, most) in enumerate(MAXIMA.items()):
        rows = [f"{roll},{own[place]}" for roll, own in marks.items() if own[place] is not None]
        write(folder / f"{place}.csv", "\n".join(["roll,marks", *rows]))
        text += f'[[assessment]]\nname = "{name}"\ntable = "{place}.csv"\nout_of = {most}\n'
    write(folder / "course.toml", text + components)
    return folder / "course.toml"


def register_of(path):
    return current_register(CourseSources(course_at(path)))


def totals(path):
    return {row.student.roll: row.total for row in register_of(path).rows}


def shown(workbook):
    rows = openpyxl.load_workbook(workbook, data_only=True)["Register"].iter_rows(
        6, values_only=True
    )
    return {row[0]: [None if cell == "" else cell for cell in row[3:8]] for row in rows}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    return folder / "register", run("register", small_course(folder)).output


def test_the_three_files_agree_with_the_case_worked_by_hand(written):
    out, said = written
    headings, *rows = csv.reader((out / "register.csv").read_text("utf-8-sig").splitlines())
    assert headings == [
        "roll",
        "name",
        "section",
        "Tests",
        "Average",
        "Practical",
        "'=Record #1",
        "total",
    ]
    assert {r[0]: [float(cell) if cell else None for cell in r[3:]] for r in rows} == BY_HAND
    assert shown(out / "register.xlsx") == BY_HAND
    first, second = pdf_text((out / "register.pdf").read_bytes()).split("register: Section B")
    assert "Steel *Design*" in first and "Student S4 14 10.13 7.5 5 36.63" in first
    assert "Not final" not in first and "no total yet: S6, S7." in second
    assert "Head of department" in first and "Head of department" in second
    assert "Test 3: no mark is entered. No total for S6, S7." in said
    assert "Test 1: in the class but not in the table, so counted as absent: S8." in said


def test_a_heading_in_a_narrow_column_is_not_hyphenated(tmp_path):
    three = COMPONENTS.rpartition("[[component]]")[0].replace("Average", "Assignment")
    run("register", small_course(tmp_path, components=three))
    assert "Assignment (15)" in pdf_text((tmp_path / "register" / "register.pdf").read_bytes())


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_recalculates_the_same_totals_and_follows_edits(written, tmp_path):
    book = openpyxl.load_workbook(written[0] / "register.xlsx")  # it saves no formula's value
    book.save(tmp_path / "same.xlsx")
    for sheet in book["Component 1"], book["Component 2"]:
        sheet["D6"], sheet["D7"], sheet["F11"], sheet["G13"] = "ab", "EX", 10, "pending"
        sheet["E8"] = 51
    book.save(tmp_path / "edited.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", "out", "same.xlsx", "edited.xlsx"]
    subprocess.run(["soffice", profile, *convert], cwd=tmp_path, check=True, timeout=300)
    assert shown(tmp_path / "out" / "same.xlsx") == BY_HAND
    assert shown(tmp_path / "out" / "edited.xlsx") == BY_HAND | {
        "S1": [18, 12, 7.5, 3, 40.5],  # the retest's 100% now counts
        "S2": [12, 8.55, 2.5, 3, 26.05],
        "S3": [None, None, 9, 5, None],  # above the maximum
        "S6": [20, 12, 0, 0, 32],
        "S8": [None, None, 4, 2, None],
    }


@pytest.mark.parametrize(
    ("marks", "how", "expected"),
    [
        (0.55 * 20, "up", 11),
        (11.001, "up", 12),
        (2.5, "nearest", 3),
        (7.24, "half", 7),
        (7.75, "half", 8),
        (1.005, "none", 1.01),
        (0, "up", 0),
    ],
)
def test_float_noise_never_decides_a_rounding(marks, how, expected):
    assert rounded(marks, how) == expected


def test_who_is_excused_from_everything_or_awaits_a_make_up_has_no_total(tmp_path):
    marks = {"S1": ["EX", "EX", "EX", "", 1, 1], "S2": [20, 50, 25, "", 30, 10]}
    path = small_course(tmp_path, marks)
    assert register_of(path).blanks == {"Retest: no marks are entered": ["S1"]}
    write(tmp_path / "3.csv", "roll,marks\nS1,AB")
    assert totals(path) == {"S1": None, "S2": 50}
    assert "excused from all of it" in register_of(path).blank_notes[0]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"test 2"', '"Tset 2"', "component Tests: the course has no assessment 'Tset 2'.*Test 2"),
        ('"test 2"', '"TEST-1"', "'Test 1' twice"),
        ("best = 2", "best = 4", "best 4 of 3"),
        ("best = 2", "bset = 2", "'bset' is not a known key"),
        ('"up"', '"down"', "round: this must be 'none', 'up', 'nearest' or 'half'"),
        ("marks = 20", "marks = 0", "marks: this must be greater than 0"),
        ('"Average"', '"tests"', "used twice"),
        (COMPONENTS, "", r"no \[\[component\]\]"),
    ],
)
def test_a_faulty_component_is_named(tmp_path, old, new, words):
    with pytest.raises(SteelmarkError, match=f"course.toml: .*{words}"):
        register_of(small_course(tmp_path, components=COMPONENTS.replace(old, new)))


@pytest.fixture
def homework(tmp_path):
    """One assignment, in a course that lists no assessment and has no class list."""
    folder = assignment(tmp_path / "bolts")
    steelmark.generate(folder, pdf=False)
    write(tmp_path / "course.toml", '[[component]]\nname = "Work"\nof = ["bolts"]\nmarks = 10')
    return folder


def test_an_assignment_counts_as_its_record_stands_now(homework):
    course = homework.parent
    assert totals(course) == {"A01": None, "A02": None, "A03": None}
    hand_in(homework, "A01")
    steelmark.grade(homework)
    run("override", homework, "all", "--due", "2020-01-01 10:00", "--penalty", "25%")
    run("override", homework, "A01", "--handed-in", "2020-01-02 10:00")
    assert totals(course) == {"A01": 7.5, "A02": 0, "A03": 0}
    next_week = f"{date.today() + timedelta(7)} 10:00"
    assert run("override", homework, "A03", "--due", next_week).exit_code == 0
    hand_in(homework, "A02")  # after the last marking
    assert totals(course) == {"A01": 7.5, "A02": 10, "A03": None}
    write(course / "excused.csv", "roll,assessment\na03,bolts")
    assert "excused from all" in register_of(course).blank_notes[0]


def test_an_assignments_viva_is_an_assessment(homework):
    write(homework / "viva-marks.csv", "roll,slip,viva\nA01,,15\nA02,4,absent")
    text = (homework.parent / "course.toml").read_text("utf-8")
    write(homework.parent / "course.toml", text.replace("bolts", "bolts/viva"))
    assert totals(homework.parent) == {"A01": 7.5, "A02": 0, "A03": None}
    write(homework / "viva-marks.csv", "roll,slip,viva\nA01,,15\nA02,4,ex")
    assert str(register_of(homework.parent).rows[1].marks[0].scores[0]) == "EX"


def test_attainment_by_section_leaves_out_the_excused(tmp_path):
    """60% is 12 of 20. A has 1 of 2 there, and S3 is excused; B has 2 of 2."""
    marks = {"S1": 18, "S2": 5, "S3": "EX", "S5": 12, "S6": 20}
    path = small_course(tmp_path, {roll: [mark, *[""] * 5] for roll, mark in marks.items()})
    text = path.read_text("utf-8").replace('table = "', 'attainment = false\ntable = "')
    text = text.replace("attainment = false\n", "", 1) + '[[outcome]]\nid = "CO1"\n'
    write(path, f'matrix = "m.csv"\n{text}[method]\nabsentees = "zero"')
    write(tmp_path / "m.csv", "CO,PO1\nCO1,3")
    said = run("attainment", path, "--by-section").output
    assert [line.split()[1] for line in said.splitlines() if line.split()[:1] == ["CO1"]] == [
        *("2.00", "0.00", "3.00")
    ]
    assert "Section B" in pdf_text((tmp_path / "attainment/section-b/course-file.pdf").read_bytes())
    assert "no section 'C'" in run("attainment", path, "--section", "C").output


def test_a_pending_part_leaves_the_total_blank_here_and_in_lms_files(tmp_path):
    folder = assignment(tmp_path / "bolts")
    own = '[[question]]\ntext = "Sketch a lap joint."\nmarks = 10\n'
    write(folder / "assignment.toml", (folder / "assignment.toml").read_text("utf-8") + own)
    steelmark.generate(folder, pdf=False)
    write(tmp_path / "course.toml", '[[component]]\nname = "Work"\nof = "Test"\nmarks = 10')
    hand_in(folder, "A01")
    hand_in(folder, "A02")
    steelmark.grade(folder)
    step = results(folder)[0]["A01"]["questions"][1]["steps"][0]["name"]
    run("override", folder, "A01", "Q2", step, "--marks", 10, "--reason", "Neat")
    assert totals(tmp_path) == {"A01": 10, "A02": None, "A03": 0}
    assert register_of(tmp_path).blanks == {"Test: a part is not marked": ["A02"]}
    rows = "Student,ID,SIS User ID,Section\nStudent A01,1,A01,A\nStudent A02,2,A02,A"
    said = run("marks", folder, "--to", "canvas", write(tmp_path / "canvas.csv", rows)).output
    upload = (folder / "results/canvas-grades.csv").read_text("utf-8-sig")
    assert "A01" in upload and "A02" not in upload
    assert "A02" in said.partition("NOT in the upload")[2].splitlines()[0]


@pytest.mark.parametrize(("other", "expected"), [(7, 14), (6.9, None)])
def test_held_marks_leave_a_blank_only_if_they_could_count(other, expected):
    """The hand-in has 4 of 10, and 3 more are held, so it can reach 70%."""
    step = {"name": "V", "status": "carried", "marks": 0, "out_of": 3, "typed": 1, "message": ""}
    question = {"id": "Q1", "problem": "p", "marks": 4, "out_of": 10}
    steps = [step | {"held": True, "automatic": 3}]
    held = StoredStudent(
        roll="A",
        submitted=True,
        marks=4,
        out_of=10,
        flags=[],
        questions=[question | {"steps": steps}],
    )
    scores = {"Homework": hand_in_score(held), "Test": Score("marked", other, 10)}
    component = Component(name="Best", of=list(scores), marks=20, best=1)
    assessments = [ScoredAssessment(name, {"A": score}) for name, score in scores.items()]
    mark = RegisterColumn(component, assessments, []).mark_of("A")
    assert (mark.marks, mark.reasons) == (
        expected,
        [] if expected else ["Homework: marks are held"],
    )
