"""A scaled question's marks are round, add up, and are the same wherever they are shown."""

import csv
import re
import shutil

import pytest
from correcting import done
from support import ROOT, assignment, hand_in, keys, read_json, results, write

import steelmark
from steelmark_generator.assignment.scaled_marks import scaled_marks
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.problem.load import bank, load
from steelmark_grader.marking.result import StepMark
from steelmark_grader.marking.totals import QuestionResult


@pytest.mark.parametrize(
    ("weights", "total", "expected"),
    [
        ([1, 2, 3], 10, [1.5, 3.5, 5]),
        ([1, 1, 2], 5, [1.25, 1.25, 2.5]),
        ([1, 1, 1], 1, [0.25, 0.25, 0.5]),
        ([1, 0, 50], 2, [0.25, 0, 1.75]),
        ([1, 1, 1, 1, 6], 1, [0.1, 0.1, 0.1, 0.1, 0.6]),
        ([1, 2], 3.3, [1.1, 2.2]),
    ],
)
def test_shares(weights, total, expected):
    assert list(scaled_marks(dict(enumerate(weights)), total).values()) == expected


def test_every_problem_at_every_usual_total():
    for name in bank():
        weights = load(name).step_marks
        for total in (1, 2, 2.5, 5, 7, 10, 15, 100):
            marks = scaled_marks(weights, total)
            assert sum(marks.values()) == pytest.approx(total)
            assert all(marks[step] > 0 for step in weights if weights[step])
            assert all(
                marks[a] >= marks[b] for a in marks for b in marks if weights[a] > weights[b]
            )
            if len(weights) <= 4 * total:
                assert all((4 * one).is_integer() for one in marks.values())


def test_marks_too_few_to_share_are_refused():
    with pytest.raises(SteelmarkError, match="too few to share among 3 steps"):
        scaled_marks({"a": 1, "b": 1, "c": 1}, 0.02)


def set_question(folder, lines):
    text = f'title = "Test"\nseed = 1\n[[question]]\nproblem = "bolted-lap-joint"\n{lines}\n'
    write(folder / "assignment.toml", text)


def marks_of(folder):
    return [step["marks"] for step in keys(folder)["A01"]["Q1"]["steps"]]


@pytest.fixture
def five(tmp_path):
    folder = assignment(tmp_path / "class", rolls=["A01"])
    set_question(folder, "marks = 5")
    steelmark.generate(folder, pdf=False)
    return folder


def test_sheet_key_and_results_agree(five):
    marks = marks_of(five)
    assert sum(marks) == 5 and all((4 * one).is_integer() for one in marks)
    sheet = next(five.rglob("sheets/**/A01.html")).read_text(encoding="utf-8")
    assert list(map(float, re.findall(r"([\d.]+) marks?\)</span>", sheet))) == marks
    hand_in(five, "A01", changes={keys(five)["A01"]["Q1"]["steps"][-1]["name"]: ""})
    steelmark.grade(five)
    student = results(five)[0]["A01"]
    assert [step["out_of"] for step in student["questions"][0]["steps"]] == marks
    assert student["marks"] == 5 - marks[-1]
    with (five / "results" / "gradebook.csv").open(encoding="utf-8-sig") as file:
        assert f"{student['marks']:g}" in list(csv.reader(file))[1]


def test_a_regrade_to_another_total_is_round_too(five):
    set_question(five, "marks = 7")
    done("regrade", five, "--yes")
    assert sum(marks_of(five)) == 7 and all((4 * one).is_integer() for one in marks_of(five))


def test_marks_issued_in_exact_proportion_stay_so_through_a_regrade(tmp_path):
    folder = tmp_path / "old"
    folder.mkdir()
    for name in ("issued.json", "roster.csv", "assignment.toml"):
        shutil.copy(ROOT / "submissions" / name, folder)
    # What format 1 stored for `marks = 5`.
    record = (folder / "issued.json").read_text(encoding="utf-8")
    assert record.count('"marks": 13.0') == 1
    write(folder / "issued.json", record.replace('"marks": 13.0', '"marks": 5.0'))
    settings = (folder / "assignment.toml").read_text(encoding="utf-8")
    line = 'problem = "bolted-lap-joint"'
    write(
        folder / "assignment.toml", settings.replace(line, f'{line}\nmarks = 5\ntolerance = "3%"')
    )
    done("regrade", folder, "--yes")
    assert read_json(folder / "issued.json")["current_revision"] == 1
    marks = [step["marks"] for step in keys(folder)["S001"]["Q1"]["steps"]]
    assert min(marks) == pytest.approx(5 / 13) and sum(marks) == pytest.approx(5)


def test_part_marks_as_printed_add_up_to_the_exact_total():
    steps = load("bolted-lap-joint").asked[:4]
    halved = [StepMark(step, None, "carried", "", share=0.5) for step in steps]
    result = QuestionResult("Q1", halved, {step.name: 0.25 for step in steps}, in_hundredths=True)
    assert list(map(result.earned, halved)) == [0.13, 0.12, 0.13, 0.12]
    assert result.marks == 0.5
