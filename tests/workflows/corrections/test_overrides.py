"""The lecturer's decisions. Each total is added up from the lap joint's marks:

d_0 1, A_nb 1, V_dsb 3, k_b 3, V_dpb 3, V_db 1, n 1.
"""

import csv
import html
import io
import json
from datetime import datetime

import pytest
import xlsxwriter
from lap_joints import M16, M20, ON_M16, ON_M20, STEEL
from pypdf import PdfReader
from support import assignment, read_json, results, run, write

import steelmark
from steelmark import SteelmarkError, clock
from steelmark.storage.store import Store
from steelmark.workflows.corrections import overriding
from steelmark.workflows.corrections.class_deadlines import set_terms
from steelmark_generator.papers.syllabus import TableColumn
from steelmark_grader.attainment.paper_marks_table import paper_marks_table
from steelmark_grader.intake.times import read_time

MISTYPED = ON_M16 | {"A_nb": None, "V_dsb": 5.975}
DRAWING = """
id = "drawn"
title = "A tie"
topic = "tension"
statement = "A bar is {{ b }} square. Find its area, and draw it."
[given]
b = { unit = "mm", pick = [20] }
[[step]]
name = "A"
asks = "Area"
unit = "mm2"
formula = "b * b"
marks = 4
[[step]]
name = "drawing"
asks = "Draw it"
kind = "manual"
marks = 6
"""


def edit_issued(folder, change):
    record = read_json(folder / "issued.json")
    change(record)
    write(folder / "issued.json", json.dumps(record))


@pytest.fixture
def course(tmp_path):
    """A01 has the M16 joint; A02 and A03 share the M20 one; A04 has it too, and is absent."""
    folder = assignment(tmp_path / "class", rolls=("A01", "A02", "A03", "A04"))
    steelmark.generate(folder, pdf=False)

    def deal(record):
        teams = (["A01"], M16), (["A02", "A03"], M20), (["A04"], M20 | {"P": 100})
        record["sheets"] = record["sheets"][:3]
        for sheet, (rolls, given) in zip(record["sheets"], teams, strict=True):
            sheet["rolls"], sheet["questions"][0]["given"] = rolls, STEEL | given

    edit_issued(folder, deal)
    hand_in(folder, "A01", MISTYPED)
    for roll in ("A02", "A03"):
        hand_in(folder, roll, ON_M20 | {"d_0": None})
    return folder


def hand_in(folder, roll, answers, name=None):
    text = json.dumps({"roll": roll, "answers": {"Q1": answers}})
    write(folder / "submissions" / f"{name or roll}.json", text)


def table(folder, *rows, header="roll,question,step,marks,answer,reason"):
    write(folder / "overrides.csv", "\n".join([header, *rows]))


def grade(folder):
    steelmark.grade(folder)
    return totals(folder)


def override(folder, words, reason="Seen in class"):
    result = run("override", folder, *words.split(), *(["--reason", reason] if reason else []))
    assert result.exit_code == 0, result.output
    return result.output


def page(folder, roll):
    path = folder / "results" / "feedback" / f"{roll}.html"
    return html.unescape(path.read_text(encoding="utf-8"))


def pdf(folder, roll):
    from steelmark.workflows.marking.current_results import CurrentResults

    issued = (store := Store(folder)).issued()
    data = CurrentResults(store, issued).pdf(
        next(one for one in issued.students if one.roll == roll)
    )
    return " ".join(" ".join(p.extract_text() for p in PdfReader(io.BytesIO(data)).pages).split())


def totals(folder):
    """Of those with marks, once the gradebook and the feedback are seen to agree."""
    found = {roll: one["marks"] for roll, one in results(folder)[0].items() if one["submitted"]}
    with (folder / "results" / "gradebook.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {r["roll"]: float(r["marks"]) for r in csv.DictReader(file) if r["marks"]} == found
    for roll, marks in found.items():
        assert f'<span class="total">{marks:g}</span>' in page(folder, roll)
    return found


def flags(folder, roll, kind="override"):
    return [one["message"] for one in results(folder)[0][roll]["flags"] if one["kind"] == kind]


def step(folder, roll, name):
    return next(s for s in results(folder)[0][roll]["questions"][0]["steps"] if s["name"] == name)


def test_a_corrected_answer_marks_the_chain_again(course):
    assert grade(course) == {"A01": 9, "A02": 12, "A03": 12}
    assert "A01: 9 -> 12" in override(course, "a01 1 Vdsb --answer 57.95", "<b>Notebook</b> #x")
    assert grade(course) == {"A01": 12, "A02": 12, "A03": 12}
    assert [step(course, "A01", "V_dsb")[key] for key in ("typed", "answer")] == [5.975, 57.95]
    words = "corrected “5.975” to “57.95”: <b>Notebook</b> #x."
    assert words in page(course, "A01")
    assert "<b>Notebook" not in (course / "results/feedback/A01.html").read_text(encoding="utf-8")
    assert words in pdf(course, "A01")
    override(course, "A01 Q1 V_dsb --remove", "")
    assert totals(course)["A01"] == 9


def test_a_corrected_slip_is_carried_from(course):
    # The notebook has k_b = 0.4, and V_dpb = 2.5 x 0.4 x 16 x 10 x 410 / 1.25 = 52.48 kN.
    hand_in(course, "A01", ON_M16 | {"k_b": 0.7, "V_dpb": 52.48, "V_db": 52.48})
    assert grade(course)["A01"] == 7
    override(course, "A01 Q1 k_b --answer 0.4")
    assert (totals(course)["A01"], step(course, "A01", "V_dpb")["status"]) == (10, "carried")


def test_the_command_replaces_its_row_and_keeps_the_lecturers_columns(course):
    table(course, "A02;Q1;d_0;0,5;Seen;mine", header="Roll No.;Question;Step;Marks;Reason;note")
    grade(course)
    override(course, "A01 Q1 V_dsb --marks 1")
    assert "Replaced: marks 1" in override(course, "A01 q1 vdsb --marks 2.5")
    assert totals(course) == {"A01": 11.5, "A02": 12.5, "A03": 12.5}
    assert [step(course, "A01", "V_dsb")[key] for key in ("marks", "automatic")] == [2.5, 0]
    before = (course / "overrides.csv").read_bytes()
    assert b"Seen,mine" in before
    refused = run("override", course, "A01", "Q1", "V_dsb", "--marks", 4, "--reason", "x")
    assert (refused.exit_code, "is worth 3" in refused.output) == (1, True)
    assert (course / "overrides.csv").read_bytes() == before
    table(course, "A02,a note,0", header="roll,,penalty")
    assert "line 2: a cell has no heading" in run("override", course).output


def test_a_group_has_one_mark_unless_a_row_says_alone(course):
    grade(course)
    override(course, "A03 Q1 k_b --marks 0 --alone")
    override(course, "A02 Q1 k_b --marks 2")
    assert totals(course) == {"A01": 9, "A02": 11, "A03": 9}


def test_every_bad_row_is_named_and_nothing_changes(course):
    grade(course)
    before = (course / "results" / "results.json").read_bytes()
    for rows in (
        {
            "Z9,Q1,n,1,,why": "no sheet was issued",
            "A01,Q7,n,1,,why": "no question 'Q7'",
            "A01,Q1,n,-1,,why": "0 or more",
            "A01,Q1,n,nan,,why": "0 or more",
            "A01,Q1,,1,,why": "a question and a step",
            "A01,Q1,n,,,why": "sets nothing",
            "A01,Q1,n,,6,": "give a reason",
            "A01,Q1,n,1,,why, and why": "split the row",
            ",Q1,n,1,,why": "no sheet was issued",
        },
        {
            "A01,Q1,V_dsx,1,,why": "Did you mean 'V_dsb'",
            "A01,Q1,n,1.5,,why": "is worth 1",
            "A01,Q1,n,1,,": "give a reason",
            "A01,Q1,V_db,,5 mm,why": "cannot be marked",
            "A02,Q1,n,1,,why": "",
            "A03,Q1,n,0,,why": "differently from overrides.csv, line 6",
        },
    ):
        table(course, *rows)
        with pytest.raises(SteelmarkError) as error:
            steelmark.grade(course)
        said = dict(line.split(": ", 1) for line in str(error.value).splitlines())
        for line, words in enumerate(rows.values(), 2):
            assert words in said.pop(f"overrides.csv, line {line}") if words else True
        assert not said
    assert (course / "results" / "results.json").read_bytes() == before
    assert "Did you mean 'V_dsb'?" in run("marks", course, "--to", "pdf").output


def test_a_workbook_counts_too(course):
    with xlsxwriter.Workbook(course / "overrides.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["roll", "question", "step", "marks", "reason"])
        sheet.write_row(1, 0, ["A01", 1, "V_dsb", 1.5, "Half"])
    assert grade(course)["A01"] == 10.5


def test_what_a_workbook_sets_is_never_said_to_be_removed(course):
    rows = [
        ["roll", "due", "penalty", "reason"],
        ["all", "2020-03-04T17:00"],
        ["A01", "", "50%", "L"],
    ]
    table(course, *map(",".join, rows[1:]), header=",".join(rows[0]))
    with xlsxwriter.Workbook(course / "overrides.xlsx") as book:  # as after Excel's "Save as"
        sheet = book.add_worksheet("Mine")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    before = (course / "overrides.csv").read_bytes()
    refused = run("override", course, "A01", "--remove")
    assert refused.exit_code == 1 and "overrides.xlsx, sheet 'Mine', row 3: " in refused.output
    with pytest.raises(SteelmarkError, match="row 2: steelmark does not edit your overrides"):
        set_terms(course, {"due": ""})
    assert (course / "overrides.csv").read_bytes() == before
    set_terms(course, {"penalty": "10%", "solutions": ""})
    assert grade(course)["A01"] == 4.5


def test_removing_an_override_keeps_what_was_said_of_a_scan(course):
    on_scans = ["A01,,,,,,extra,0123456789abcdef", "A01,Q1,n,,,6,,0123456789abcdef"]
    header = "roll,question,step,marks,due,scan_reading,scan_page,scan_id"
    table(
        course, *on_scans, "A01,,,,2040-03-04,,,", "A01,Q1,n,1,,,,,Seen", header=f"{header},reason"
    )
    for words in ("A01 --remove", "A01 Q1 n --remove"):
        override(course, words, reason="")
    with (course / "overrides.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [",".join(map(row.get, header.split(","))) for row in csv.DictReader(file)]
    assert rows == on_scans


@pytest.mark.parametrize("heading", ["Section (A/B)", "Your section", "Sect."])
def test_deadlines_gradebooks_and_tables_of_marks_find_the_same_sections(tmp_path, heading):
    folder = assignment(tmp_path / "class")
    write(folder / "roster.csv", f"roll,name,batch,{heading}\nA01,Asha,1,A\nA02,Bala,1,B\n")
    steelmark.generate(folder, pdf=False)
    overriding.override(folder, {"roll": "section B", "due": "2040-03-04"})
    steelmark.grade(folder)
    assert "A02" in (folder / "results" / "gradebook-B.csv").read_text(encoding="utf-8")
    students = Store(folder).issued().students
    assert b"A02,Bala,B," in paper_marks_table([TableColumn("Q1", 5, "CO1", "")], students, 5)


def test_an_override_lapses_when_the_answers_under_it_change(course):
    grade(course)
    table(course, "A01,Q1,V_dsb,1,,Method", "A01,Q1,d_0,0,,Guessed")
    # The rows were written on the work as last marked, though this comes in before the next run.
    hand_in(course, "A01", ON_M16 | {"d_0": "18.0 mm"}, "A01 (2)")
    assert grade(course)["A01"] == 12
    (flag,) = flags(course, "A01")
    assert "line 2 does not count" in flag
    table(course, "A01,Q1,d_0,0.00,,Guessed", "A01,Q1,V_dsb,1.0,,Method")  # sorted in Excel
    assert grade(course)["A01"] == 12
    override(course, "A01 Q1 V_dsb --marks 1", "Method")
    assert (totals(course)["A01"], flags(course, "A01")) == (10, [])


def test_an_override_lapses_with_its_sheet_but_the_group_keeps_it(course):
    table(course, "A02,Q1,d_0,1,,Seen")
    grade(course)

    def leave(record):
        record["sheets"].append(record["sheets"][1] | {"code": "NEWNEW", "rolls": ["A02"]})
        record["sheets"][1]["rolls"] = ["A03"]

    edit_issued(course, leave)
    assert grade(course) == {"A01": 9, "A02": 12, "A03": 13}
    assert flags(course, "A02") == []  # to remove the row would take it from A03


def test_marks_keep_their_share_after_a_reweighting(course):
    table(course, "A01,Q1,V_dsb,2,,Method")
    grade(course)
    edit_issued(course, lambda record: record["revisions"][0]["marking"][0].update(marks=6.5))
    assert grade(course)["A01"] == 5.5
    assert "2 of 3 (the step is now worth 1.5)" in page(course, "A01")


def test_a_student_who_handed_in_nothing(course):
    table(course, "A04,Q1,n,0,,Filled down")
    assert "A04" not in grade(course)
    table(course, "A04,Q1,d_0,,22,On paper", "A04,Q1,n,0.5,,On paper")
    assert grade(course)["A04"] == 1.5
    assert "No answers were handed in" in flags(course, "A04")[0]


def test_a_part_for_the_lecturer(tmp_path):
    folder = assignment(tmp_path, ["drawn.toml"], ("A01", "A02"))
    write(folder / "drawn.toml", DRAWING)
    steelmark.generate(folder, pdf=False)
    for roll in ("A01", "A02"):
        hand_in(folder, roll, {"A": 400})
    assert grade(folder) == {"A01": 4, "A02": 4}
    assert "you mark: 2" in override(folder, "", "")
    assert "you mark: 0" in override(folder, "", "")
    override(folder, "A01 Q1 drawing --marks 4.5", "")
    hand_in(folder, "A01", {"A": 7}, "A01 (2)")  # the drawing is not among the answers
    assert grade(folder) == {"A01": 4.5, "A02": 4}
    assert step(folder, "A01", "drawing")["status"] == "marked"
    assert ["so far" in page(folder, roll) for roll in ("A01", "A02")] == [False, True]


def test_the_decision_on_copying(course):
    hand_in(course, "A01", ON_M20)
    held = grade(course)["A01"]
    steps = results(course)[0]["A01"]["questions"][0]["steps"]
    carried = sum(one["out_of"] for one in steps if one["status"] == "carried")
    assert carried > 0
    named = run("override", course, "A01", "Q1", "--copied", "upheld", "--reason", "From a02.")
    assert "names A02" in named.output
    override(course, "A01 Q1 --copied cleared")
    assert (totals(course)["A01"], flags(course, "A01", "copied")) == (held + carried, [])
    assert "so far" not in page(course, "A01")
    override(course, "A01 Q1 --copied upheld", "Admitted")
    assert totals(course) == {"A01": 0, "A02": 12, "A03": 12}
    assert "A02" in results(course)[0]["A01"]["questions"][0]["copied"]["evidence"]
    for shown in (page(course, "A01"), pdf(course, "A01")):
        assert ("no marks: Admitted." in shown, "A02" in shown) == (True, False)
    override(course, "A01 Q1 k_b --marks 2")
    assert totals(course)["A01"] == 2


def form(folder, *rows):
    (folder / "submissions" / "A01.json").unlink(missing_ok=True)
    header = ",".join(["Timestamp,Roll", *(f"Q1 {name}" for name in ON_M16)])
    lines = [",".join(map(str, [time, "A01", *answers.values()])) for time, answers in rows]
    write(folder / "submissions" / "form.csv", "\n".join([header, *lines]))


@pytest.mark.parametrize(
    ("rows", "marks"),
    [
        ([("04/03/2025 17:00:59", ON_M16)], 13),
        ([("04/03/2025 17:01:00", ON_M16)], 11.7),
        ([("3/5/2025 5:01:00 PM", ON_M16)], 10.4),  # month first: 5 March, not 3 May
        ([("20/03/2025 9:00:00", ON_M16)], 9.75),
        ([("04/03/2025 9:00:00", ON_M16), ("20/03/2025 9:00:00", ON_M16)], 13),
        ([("04/03/2025 9:00:00", MISTYPED), ("20/03/2025 9:00:00", ON_M16)], 9.75),
    ],
)
def test_a_forms_timestamp_decides_the_penalty(course, rows, marks):
    form(course, *rows)
    table(course, "all,4 Mar 2025 17:00,10% a day up to 25%", header="roll,due,penalty")
    assert "carry no time" in steelmark.grade(course)["warnings"][0]
    assert totals(course) == {"A01": marks, "A02": 12, "A03": 12}


def test_the_lecturer_sets_extends_and_waives(course):
    (course / "submissions" / "A01.json").rename(course / "submissions" / "x_LATE_51_8843_a.json")
    override(course, "all --due 2025-03-04 --penalty 10%/day", "")
    assert not (course / "results").exists()
    assert grade(course)["A01"] == 9
    assert "Canvas calls this late" in flags(course, "A01", "late")[0]
    override(course, "A02 --handed-in 2025-03-07T08:00", "")
    assert totals(course) == {"A01": 9, "A02": 8.4, "A03": 8.4}
    shown = pdf(course, "A02")
    assert all(words in shown for words in ("8.4 out of 13", "3 days late", "Late penalty −3.6"))
    override(course, "A02 --due 2025-03-06 --alone", "Ill")
    override(course, "A03 --penalty 0 --alone")
    override(course, "A01 --penalty 50%")
    assert totals(course) == {"A01": 4.5, "A02": 10.8, "A03": 12}
    assert ["Ill." in page(course, roll) for roll in ("A02", "A03")] == [True, False]


def test_solutions_are_held_while_an_extension_runs(course, monkeypatch):
    today = [9]
    monkeypatch.setattr(clock, "now", lambda: datetime(2025, 3, today[0], 12).astimezone())
    hand_in(course, "A01", ON_M16 | {"k_b": 0.9})
    table(course, "A01,2025-03-09", header="roll,due")
    held = grade(course)
    for shown in (page(course, "A01"), pdf(course, "A01")):
        assert "held back until 9 Mar 2025, 23:59" in shown
        assert "0.55" not in shown
    today[0] = 10
    assert grade(course) == held
    assert "0.55" in page(course, "A01")
    override(course, "all --solutions held", "")
    assert "0.55" not in page(course, "A01")


def test_a_date_has_one_reading_or_is_refused():
    for text in ("2025-03-14T17:00", "14-03-2025 17:00:00", "3/14/2025 5:00 PM", "14-Mar-25 17:00"):
        assert read_time(text) == datetime(2025, 3, 14, 17)
    for text in ("04/03/2025", "2025-02-30", "2025-03-14 25:00", "Friday", "45730"):
        with pytest.raises(SteelmarkError, match="Write it as"):
            read_time(text)
