"""`export --to moodle`, read and marked by `moodle_reader`. DEPTH=n tries n variants."""

import base64
import os
import re
from functools import cache
from itertools import combinations
from random import Random
from types import SimpleNamespace
from xml.etree import ElementTree

import by_hand
import pytest
import sympy
from moodle_reader import read_cloze, read_file, shown
from support import DATA, LAP, SLAB, run, write

from steelmark.workflows.problems.calculate import solve_variant
from steelmark_generator.moodle.quiz_xml import cloze_question
from steelmark_generator.problem.load import bank, load
from steelmark_generator.variants.draw import VariantDrawer, random_stream

DEPTH = int(os.environ.get("DEPTH", "1"))
ROUNDINGS = [by_hand.exact, by_hand.three_figures, by_hand.two_decimals, by_hand.cut]
every_problem = pytest.mark.parametrize(
    "problem", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in bank()]
)


class Posed:
    """One exported question: the gap, or the stated value, of each step."""

    def __init__(self, key):
        problem = key.problem
        self.id, self.element = problem.id, ElementTree.fromstring(cloze_question(key, "name"))
        self.given = {name: problem.json_value(name, key[name]) for name in problem.givens}
        self.text, gaps = read_cloze(self.element.findtext("questiontext/text"))
        rows = re.findall(r"<tr><td>(.*?)</tr>", self.text.rpartition("<table")[2], re.S)
        self.gaps, self.stated, self.rows = {}, {}, {}
        for step, row in zip(problem.asked, rows, strict=True):
            self.rows[step.name] = shown(row)
            if place := re.search(r"\{#(\d+)\}", row):
                self.gaps[step.name] = gaps[int(place[1]) - 1]
            elif stated := re.search("Take <b>(.*?)</b>", row):
                first = stated[1].split()[0].removesuffix("°")
                self.stated[step.name] = float(first) if first[0].isdigit() else stated[1]

    def attempt(self, rounds=by_hand.exact, goes_on_from_written=lambda: True, slips=None):
        answers = {}

        def w(name, value):
            if name in self.stated:
                return self.stated[name]
            value = (slips or {}).get(name, by_hand.exact)(value)
            answers[name] = value if isinstance(value, str) else rounds(value)
            return answers[name] if goes_on_from_written() else value

        by_hand.SOLUTIONS[self.id](SimpleNamespace(**self.given), w)
        for name, gap in self.gaps.items():
            if gap.kind == "NUMERICAL" and isinstance(answers[name], str):
                trial = re.findall(r"(\w+) = ([\d.]+)", self.rows[name].partition(" when ")[2])
                formula = sympy.sympify(answers[name].replace("_", ""))
                value = formula.subs({symbol: float(number) for symbol, number in trial})
                answers[name] = rounds(float(value))
        return answers

    def lost(self, answers):
        return [name for name, gap in self.gaps.items() if gap.match(answers[name]).credit < 1]


@cache
def drawn(problem):
    dealer = VariantDrawer(load(problem))
    return [Posed(dealer.draw(random_stream("moodle test", number))) for number in range(DEPTH)]


@cache
def lap():
    return Posed(solve_variant("bolted-lap-joint", LAP, 0)[0])


def export(tmp_path, *arguments):
    result = run("export", "--seed", 0, *arguments, "--to", "moodle", "--out", tmp_path / "out.xml")
    assert result.exit_code == 0, result.output
    return read_file(tmp_path / "out.xml"), result


@every_problem
def test_a_second_solution_earns_full_marks_however_it_is_rounded(problem):
    random = Random(1)
    for posed in drawn(problem):
        for rounds in ROUNDINGS:
            for share in (0, 0.3, 0.5, 0.7, 1):
                answers = posed.attempt(rounds, lambda p=share: random.random() < p)
                assert not posed.lost(answers), (posed.given, answers)


@every_problem
def test_the_key_comes_first_and_no_wrong_answer_overlaps_another(problem):
    for posed in drawn(problem):
        answers = posed.attempt()
        for name, gap in posed.gaps.items():
            if gap.kind == "NUMERICAL":
                assert gap.match(answers[name]) is gap.answers[0], name
                assert gap.match(3 * answers[name] + 7).credit < 1, name
                for one, other in combinations(gap.answers, 2):
                    apart = one.limits[1] < other.limits[0] or other.limits[1] < one.limits[0]
                    assert apart or one.credit == other.credit == 1, (name, one, other)


@every_problem
def test_it_has_its_figure_and_its_solution(problem):
    posed = drawn(problem)[0]
    file = posed.element.find("questiontext/file")
    assert f'src="@@PLUGINFILE@@/{file.get("name")}"' in posed.text
    assert ElementTree.fromstring(base64.b64decode(file.text)).tag.endswith("}svg")
    assert posed.element.findtext("generalfeedback/text").count('class="result"') >= 3
    assert "<math" not in posed.text and "lose no marks" not in posed.text


def test_a_worked_joint_is_marked_box_by_box():
    shear, count = lap().gaps["V_dsb"], lap().gaps["n"]
    assert [shear.match(one).credit for one in (57.4, 57.95, 58.5, 57, 59)] == [1, 1, 1, 0, 0]
    assert "γm" in shown(shear.match(57.95 * 1.25).feedback)
    assert shear.match(57950).credit == 0.5
    assert "sign" in shear.match(-57.95).feedback
    assert [count.match(one).credit for one in (5, 5.18, 6, 6.01, 7)] == [0, 0, 1, 0, 0]
    assert "up" in count.match(5).feedback
    assert (shear.weight, count.weight) == (3, 1)
    assert "V_db" in lap().lost(lap().attempt(slips={"V_dsb": lambda value: 0.8 * value}))


def test_another_convention_is_right_to_the_end():
    posed = Posed(solve_variant("slab-base", SLAB, 0)[0])
    assert posed.stated.keys() == {"L", "B", "t"}
    answers = posed.attempt(slips={"f_b": lambda _: 0.6 * 20})
    assert answers["A_req"] == 125_000 and not posed.lost(answers)
    assert "0.60" in posed.gaps["A_req"].match(125_000).feedback
    assert posed.lost(posed.attempt(slips={"f_b": lambda _: 0.52 * 20})) == ["f_b", "A_req"]


def test_a_stress_read_from_the_table_is_right_to_the_end():
    posed = drawn("unsupported-beam")[0]
    for factor, is_right in ((0.982, True), (1.018, True), (0.5, False)):
        answers = posed.attempt(slips={"f_bd": lambda value, by=factor: by * value})
        assert (not posed.lost(answers)) == is_right


def test_the_command_writes_a_category_of_distinct_variants_for_each_problem(tmp_path):
    names = ["bolted-lap-joint", DATA / "tie-choice.toml", DATA / "formulas.toml"]
    found, result = export(tmp_path, *names, "bolted-lap-joint", "--variants", 4)
    assert [path[:3] for path in found] == [("$course$", "top", "steelmark")] * 3
    assert [path[3] for path in found][1] == "Choose a tie (tie-choice)"
    joints = next(iter(found.values()))
    keys = {str(read_cloze(one.findtext("questiontext/text"))[1]) for one in joints}
    assert len(joints) == len(keys) == 4
    for said in (
        "Follow-through",
        "design choices are fixed",
        "(section)",
        "(sketch)",
        "w_formula",
    ):
        assert said in result.stdout
    first = (tmp_path / "out.xml").read_bytes()
    for seed in (0, 1):
        export(tmp_path, *names, "--variants", 4, "--seed", seed)
        assert ((tmp_path / "out.xml").read_bytes() == first) == (seed == 0)


AWKWARD = r"a~b #1 {2:NUMERICAL:=5} {#1} <b>&amp; ]]> \} \# ends" + "\\"
SMALL = f"""
id = "small"
title = "In/out <1>"
statement = '{{{{ P }}}} {AWKWARD}'
[given]
P = {{ unit = "kN", pick = [10, 20, 30] }}
[[step]]
name = "Q"
asks = '{AWKWARD}'
unit = "kN"
formula = "2 * P"
marks = 0.5
mistakes = [
  {{ id = "thrice", formula = "3 * P", credit = 0.25, says = '{AWKWARD}' }},
  {{ id = "hidden", formula = "2.01 * P", says = "Hidden" }},
  {{ id = "beside", formula = "2.03 * P", says = "Beside \\u0001" }},
]
[[step]]
name = "verdict"
asks = "Verdict"
kind = "word"
words = ["=a #~}} <i> &", "safe", "unsafe"]
formula = "'safe' if Q > P else 'unsafe'"
marks = 1.5
"""


def test_a_lecturers_text_stays_text_and_few_variants_are_not_repeated(tmp_path):
    found, result = export(tmp_path, write(tmp_path / "small.toml", SMALL), "--variants", 5)
    ((path, questions),) = found.items()
    assert path[3:] == ("In/out <1> (small)",)
    assert len(questions) == 3 and "only 3 variants" in result.stderr
    text, (force, verdict) = read_cloze(questions[0].findtext("questiontext/text"))
    load_ = float(shown(text).split()[0])
    assert shown(text).count(AWKWARD) == 2
    assert (force.weight, verdict.weight) == (1, 3)
    thrice = force.match(3 * load_)
    assert (thrice.credit, shown(thrice.feedback)) == (0.25, AWKWARD)
    assert force.match(2.02 * load_).credit == 1 and "Hidden" not in str(force)
    assert shown(force.match(2.03 * load_).feedback) == "Beside"
    assert [(shown(a.text), a.credit) for a in verdict.answers] == [
        ("=a #~} <i> &", 0),
        ("safe", 1),
        ("unsafe", 0),
    ]


@pytest.mark.parametrize(
    ("marks", "weights", "labels"), [(12, [3, 9], ["3", "9"]), (6, [3, 9], ["1.5", "4.5"])]
)
def test_the_boxes_share_the_marks_that_an_assignment_gives(tmp_path, marks, weights, labels):
    write(tmp_path / "small.toml", SMALL)
    question = f'[[question]]\nproblem = "small.toml"\nmarks = {marks}\n'
    write(tmp_path / "assignment.toml", f'title = "Quiz"\n{question}')
    found, result = export(tmp_path, tmp_path, "--variants", 1)
    ((exported,),) = found.values()
    text, gaps = read_cloze(exported.findtext("questiontext/text"))
    assert [gap.weight for gap in gaps] == weights
    assert re.findall(r"\(([\d.]+)\smarks?\)", shown(text)) == labels
    assert re.search(rf"\(Q1-small\) +1 +{marks}\s", result.stdout)


def test_multiple_choice_questions_export(tmp_path):
    names = ["bolted-lap-joint", "column-bases", "site-weld-factor"]
    found, result = export(tmp_path, *names, "--variants", 3, "--multiple-choice")
    by_name = {path[-1]: questions for path, questions in found.items()}
    assert "V_dsb" in by_name and len(by_name["Column bases"]) >= 10
    for question in (one for questions in found.values() for one in questions):
        options = question.findall("answer")
        assert question.get("type") == "multichoice"
        assert sorted(one.get("fraction") for one in options) == ["0", "0", "0", "100"]
        assert all(one.findtext("feedback/text") for one in options)
    assert by_name["Welds"][0].findtext("answer[@fraction='100']/text") == "1.50"
    assert by_name["V_dsb"][0].find("questiontext/file") is not None
    assert "Lost" not in result.stdout


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["colum"], 1, "Did you mean 'column'?"),
        (["missing.toml"], 1, "missing.toml"),
        (["column", "--variants", "0"], 2, "--variants"),
        (["column", "--out", "small.toml"], 1, "*.xml"),
        (["column", "--out", "small.toml/out.xml"], 1, "small.toml"),
        (["small.toml", "other.toml"], 1, "Change one id"),
        (["other.toml"], 1, "can mark none"),
        (["small.toml", "--multiple-choice"], 1, "Leave out --multiple-choice"),
    ],
)
def test_a_refusal_names_the_cure_and_keeps_the_former_file(
    tmp_path, monkeypatch, arguments, status, said
):
    monkeypatch.chdir(tmp_path)
    sketch = '[[step]]\nname = "sketch"\nasks = "Sketch"\nkind = "manual"'
    write(tmp_path / "small.toml", SMALL)
    write(tmp_path / "other.toml", re.sub(r"marks = \S+", "marks = 0", SMALL) + sketch)
    former = write(tmp_path / "out.xml", "former")
    result = run("export", "--to", "moodle", "--out", "out.xml", *arguments)
    assert result.exit_code == status and said in result.stderr
    assert former.read_text() == "former" and len(list(tmp_path.iterdir())) == 3
