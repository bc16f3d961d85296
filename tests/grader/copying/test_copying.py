"""Copying: who is flagged, who never is, and what is held."""

import json
import runpy
from collections import Counter
from random import Random

import pytest
from lap_joints import M16, M20, M24, ON_M16, ON_M20, STEEL, STEPS
from pypdf import PdfReader
from support import ROOT, assignment, read_json, results, run, write

import steelmark
from steelmark.workflows.common import parallel
from steelmark.workflows.common.progress import Runner
from steelmark.workflows.marking import grading
from steelmark_generator.assignment.issued import Issued
from steelmark_grader.copying.grid import Grid

SLIPPED = ON_M16 | {"V_dsb": 66.6, "V_db": 66.6, "n": 5}


def sheet(rolls, given, replaced_by=None, problem=0):
    return rolls.split(), given, replaced_by, problem


def graded(folder, sheets, answers, question='problem = "bolted-lap-joint"'):
    """Issues the sheets given, and marks these answers, by roll."""
    rolls = list(dict.fromkeys(roll for one in sheets for roll in one[0]))
    assignment(folder, (), rolls, f"seed = 1\n[[question]]\n{question}")
    steelmark.generate(folder, pdf=False)
    record = read_json(folder / "issued.json")
    problems = [one["issued"] for one in record["revisions"][0]["marking"]]
    record["sheets"] = [
        {
            "code": f"SHEET{'BCDFG'[number]}",
            "rolls": rolls,
            "replaced_by": replaced_by,
            "questions": [{"id": "Q1", "problem": problems[problem], "given": STEEL | given}],
        }
        for number, (rolls, given, replaced_by, problem) in enumerate(sheets)
    ]
    write(folder / "issued.json", Issued.model_validate(record).to_json())
    for roll, typed in answers.items():
        text = json.dumps({"roll": roll, "answers": {"Q1": typed}})
        write(folder / "submissions" / f"{roll}.json", text)
    steelmark.grade(folder)
    return results(folder)[0]


def flagged(students):
    return {
        roll: flag["message"]
        for roll, student in students.items()
        for flag in student["flags"]
        if flag["kind"] == "copied"
    }


THREE = [sheet("ASHA", M16), sheet("BALA", M20), sheet("CHITRA", M24)]


def test_a_copy_is_flagged_and_held_and_names_nobody_to_the_student(tmp_path):
    students = graded(tmp_path, THREE, {"ASHA": ON_M16, "BALA": ON_M16})
    assert list(flagged(students)) == ["BALA"] and students["ASHA"]["flags"] == []
    said = flagged(students)["BALA"]
    assert "13 of 13 on the numbers issued to ASHA" in said and "hand-in of ASHA" in said
    assert "d_0 = 18 mm (own key 22 mm)" in said and "misread" not in said
    assert "4 on this student's own (4 of them carried)" in said
    (source,), (copy,) = (students[roll]["questions"] for roll in ("ASHA", "BALA"))
    assert (source["held"], source["marks"], copy["held"]) == (False, 13, True)
    carried = [step for step in copy["steps"] if step["status"] == "carried"]
    assert [step["name"] for step in carried] == ["V_dpb", "V_db"]
    assert "on hold" in carried[0]["message"]
    assert students["BALA"]["marks"] == copy["marks"] == 0
    gradebook = (tmp_path / "results" / "gradebook.csv").read_text(encoding="utf-8")
    assert "0.0,13.0,part pending" in gradebook
    assert "on hold" in run("marks", tmp_path, "--to", "pdf").output
    page = tmp_path / "results" / "feedback" / "BALA.html"
    pdf = " ".join(
        " ".join(p.extract_text() for p in PdfReader(page.with_suffix(".pdf")).pages).split()
    )
    for seen in (page.read_text(encoding="utf-8"), pdf):
        assert "on hold" in seen and "so far" in seen
        assert "ASHA" not in seen and "copied" not in seen.lower()
    assert "ASHA" not in json.dumps(copy)


def times(answers, factor):
    return answers | {name: answers[name] * factor for name in ("V_dsb", "V_dpb", "V_db")}


def only(answers, *names):
    return {name: answers[name] for name in names}


@pytest.mark.parametrize(
    ("answers", "sources"),
    [
        pytest.param({"ASHA": SLIPPED, "BALA": SLIPPED}, {"BALA": "ASHA"}, id="slips and all"),
        pytest.param(
            {"ASHA": SLIPPED, "BALA": times(SLIPPED, 1.0019)}, {"BALA": "ASHA"}, id="near"
        ),
        pytest.param({"ASHA": SLIPPED, "BALA": times(SLIPPED, 1.0021)}, {}, id="not near"),
        pytest.param(
            {"ASHA": SLIPPED | {"V_dpb": 100.4}, "BALA": SLIPPED | {"V_dpb": 100}},
            {"BALA": "ASHA"},
            id="rounded",
        ),
        pytest.param({"BALA": ON_M16}, {"BALA": "ASHA"}, id="source hands in nothing"),
        pytest.param({"BALA": SLIPPED}, {}, id="only a likeness to a key"),
        pytest.param({"ASHA": ON_M20, "BALA": ON_M16}, {"ASHA": "BALA", "BALA": "ASHA"}, id="swap"),
        pytest.param(
            dict.fromkeys(("ASHA", "BALA", "CHITRA"), SLIPPED),
            {"BALA": "ASHA", "CHITRA": "ASHA"},
            id="two copy one",
        ),
        pytest.param(
            {"ASHA": SLIPPED, "BALA": only(SLIPPED, *STEPS[:4])}, {"BALA": "ASHA"}, id="half"
        ),
        pytest.param({"ASHA": ON_M16, "BALA": only(ON_M16, "V_db", "n")}, {}, id="too few figures"),
        pytest.param({"ASHA": {"n": "-"}, "BALA": {"n": "-"}}, {}, id="blank"),
        pytest.param(
            dict.fromkeys(("ASHA", "BALA"), dict.fromkeys(STEPS, 18)), {}, id="one figure"
        ),
        pytest.param(
            {"ASHA": ON_M16, "BALA": ON_M20 | {"V_dsb": "1e308 kN", "k_b": -1e99}}, {}, id="huge"
        ),
    ],
)
def test_who_is_flagged(tmp_path, answers, sources):
    found = flagged(graded(tmp_path, THREE, answers))
    assert found.keys() == sources.keys()
    assert all(f"issued to {source}," in found[roll] for roll, source in sources.items())


@pytest.mark.parametrize(
    "sheets",
    [
        pytest.param([sheet("ASHA", M16), sheet("BALA", M16)], id="twins"),
        pytest.param([sheet("ASHA BALA", M16)], id="a group"),
        pytest.param([sheet("ASHA BALA", M16, "SHEETC"), sheet("ASHA BALA", M20)], id="reissued"),
        pytest.param(
            [sheet("ASHA", M16), sheet("BALA", M16, "SHEETD"), sheet("BALA", M20)],
            id="own withdrawn sheet, a twin of a classmate's",
        ),
    ],
)
def test_answers_on_numbers_that_were_the_students_own_are_no_copy(tmp_path, sheets):
    for name, answers in {"right": ON_M16, "slipped": SLIPPED}.items():
        assert not flagged(graded(tmp_path / name, sheets, {"ASHA": answers, "BALA": answers}))


def test_a_classmates_withdrawn_sheet_and_a_group_are_named_as_such(tmp_path):
    sheets = [sheet("ASHA DEV", M16, "SHEETC"), sheet("ASHA DEV", M24), sheet("BALA", M20)]
    said = flagged(graded(tmp_path, sheets, {"BALA": ON_M16}))["BALA"]
    assert "issued to ASHA, DEV on a withdrawn sheet" in said


def test_the_flag_says_when_one_misread_given_would_explain_it(tmp_path):
    sheets = [sheet("ASHA", M16), sheet("BALA", M16 | {"t_1": 11})]
    said = flagged(graded(tmp_path, sheets, {"ASHA": ON_M16, "BALA": ON_M16}))["BALA"]
    assert "differ only in t_1 (11 mm here)" in said and "by chance" in said


def test_a_named_mistake_that_gives_a_classmates_answers_is_no_copy(tmp_path):
    """Bala bears on the thicker plate, which is as thick as Asha's thinner one."""
    sheets = [sheet("ASHA", M16), sheet("BALA", M16 | {"t_1": 8, "t_2": 10})]
    students = graded(tmp_path, sheets, {"ASHA": ON_M16, "BALA": ON_M16})
    assert students["BALA"]["marks"] < 13 and not flagged(students)


def test_a_final_answer_alone_is_no_evidence(tmp_path):
    question = 'problem = "bolted-lap-joint"\nask = ["V_dsb"]'
    answers = {roll: {"V_dsb": 57.95} for roll in ("ASHA", "BALA")}
    assert not flagged(graded(tmp_path, THREE, answers, question))


def test_in_a_pool_only_the_same_problem_is_compared(tmp_path):
    question = 'one_of = ["slab-base", "bolted-lap-joint"]'
    slab = {"section": "ISHB 300", "P": 1500, "f_ck": 20}
    sheets = [sheet("DEV", slab), sheet("ASHA", M16, problem=1), sheet("BALA", M20, problem=1)]
    answers = {"DEV": {"A_req": 57.95}, "ASHA": SLIPPED, "BALA": SLIPPED}
    assert list(flagged(graded(tmp_path, sheets, answers, question))) == ["BALA"]


def test_workers_find_the_copy_that_one_process_finds(tmp_path, monkeypatch):
    alone = graded(tmp_path, THREE, {"ASHA": ON_M16, "BALA": ON_M16})
    monkeypatch.setattr(parallel, "_STUDENTS_WORTH_A_WORKER", 1)
    grading.grade(tmp_path, runner=Runner(cores=2))
    assert results(tmp_path)[0] == alone and list(flagged(alone)) == ["BALA"]


def test_the_index_finds_every_row_within_one_percent_and_few_others():
    random, grid = Random(1), Grid()
    rows = [
        [random.uniform(-9, 9) * 10 ** random.randint(-1, 5) for _ in "abc"] for _ in range(2000)
    ]
    for number, row in enumerate(rows):
        grid.add(row, number)
    for number, row in enumerate(rows):
        found = list(grid.near([one * random.uniform(0.991, 1.009) for one in row], 1))
        assert number in found and len(found) < 5
    assert 7 in grid.near([rows[7][0], None, rows[7][2]], 1)


def test_simulated_classes_meet_the_stated_rates():
    """The benchmark in small: a class of 115 on each of ten problems."""
    benchmark = runpy.run_path(str(ROOT / "benchmarks" / "copying.py"))
    problems = (
        "built-up-beam bolted-butt-joint slab-base truss-forces column supported-beam "
        "butt-weld ring-weld plastic-portal-frame pratt-truss-forces"
    )
    counts = Counter()
    for problem in problems.split():
        issued = benchmark["issue"](problem, 115, 1)
        for outcome in benchmark["trial"](
            issued, benchmark["own_work"](issued), {"wholly copied": 0.1}
        ):
            counts[outcome.part == "wholly copied", outcome.is_flagged] += 1
    copied, honest = (counts[kind, True] + counts[kind, False] for kind in (True, False))
    assert copied >= 100 and counts[True, True] >= 0.95 * copied
    assert honest > 1000 and counts[False, True] < honest / 1000
