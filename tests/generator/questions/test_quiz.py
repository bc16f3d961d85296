"""Generated multiple-choice questions, judged by the marker and the second solutions."""

import re
from collections import Counter
from functools import cache

import pytest

from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.text import spans
from steelmark_generator.questions.quiz import numeric_questions
from steelmark_generator.variants.draw import VariantDrawer, random_stream
from steelmark_generator.variants.givens import complete_givens
from steelmark_grader.answers.typed import TypedAnswer, read_answer
from steelmark_grader.marking.question import mark_question

pytestmark = pytest.mark.xdist_group("quiz")


@cache
def quiz(name):
    dealer = VariantDrawer(load(name))
    key = next(
        key
        for case in dealer.cases
        for key in dealer.valid_variants(case, random_stream("quiz", name))
    )
    return key, numeric_questions(key, random_stream(name))


def asked_of(name, step, **givens):
    problem = load(name)
    fixed = {given: problem.givens[given].value(value) for given, value in givens.items()}
    questions = numeric_questions(
        complete_givens(problem, fixed, random_stream(1)), random_stream(2)
    )
    return next(one for one in questions if one.id == f"{name}/{step}")


def accepted_by_marker(key, question):
    problem, name = key.problem, question.id.partition("/")[2]
    choices = {
        step.name: TypedAnswer(problem.write(step.name, key[step.name]))
        for step in problem.asked
        if step.kind == "choice"
    }

    def is_accepted(text):
        marks = mark_question(problem, key.givens, choices | {name: TypedAnswer(text)})
        return next(one.status for one in marks if one.step.name == name) in ("correct", "carried")

    return [option.says for option in question.options if is_accepted(option.says)]


@pytest.mark.parametrize("name", bank())
def test_exactly_one_option_is_within_tolerance_of_the_key(name):
    key, questions = quiz(name)
    problem = key.problem
    for question in questions:
        assert len({option.says for option in question.options}) == 4
        assert [option.says for option in question.options if option.right] == [question.answer]
        assert all(option.why for option in question.options)
        text = question.asks + " ".join(option.why for option in question.options)
        assert not re.search(r"\{\{|[_*]", "".join(span.text + span.sub for span in spans(text)))
        step = problem.steps[question.id.partition("/")[2]]
        for option in question.options:
            value = read_answer(TypedAnswer(option.says), step).value
            assert step.tolerance.accepts(value, key[step.name]) == option.right, question.id


@pytest.mark.parametrize("name", ["bolted-butt-joint", "angle-tie", "column", "slab-base"])
def test_under_other_conventions_and_routes_the_marker_accepts_no_distractor(name):
    key, questions = quiz(name)
    assert questions
    for question in questions:
        assert accepted_by_marker(key, question) == [question.answer]


def test_nor_where_a_convention_and_rounding_together_move_the_answer_most():
    key = VariantDrawer(load("unsupported-beam")).draw(random_stream("unsupported-beam", 0, "x"))
    *_, question = (
        one for one in numeric_questions(key, random_stream(0)) if one.clause == "8.2.2"
    )
    assert accepted_by_marker(key, question) == [question.answer]


def test_nearly_every_problem_gives_questions_with_the_answer_in_any_place():
    sets = [quiz(name)[1] for name in bank()]
    assert sum(map(bool, sets)) >= 0.9 * len(sets)
    questions = [one for questions in sets for one in questions]
    assert len({one.id for one in questions}) == len(questions) >= 200
    places = Counter([option.right for option in one.options].index(True) for one in questions)
    assert min(places[place] for place in range(4)) >= 0.17 * len(questions)


def test_a_seed_fixes_the_questions():
    key, questions = quiz("column")
    assert numeric_questions(key, random_stream("column")) == questions
    assert numeric_questions(key, random_stream("other")) != questions


def test_the_distractors_are_the_named_mistakes_and_the_stem_holds_the_data():
    question = asked_of("bolted-lap-joint", "V_dpb", d=20, grade="8.8", t_1=8, t_2=14, e=40, p=50)
    k_b = 50 / 66 - 0.25
    right = 2.5 * k_b * 20 * 8 * 410 / 1.25 / 1000
    slips = {"hole diameter": 22 / 20, "gamma_mb": 1.25, "f_ub": 800 / 410, "thinner": 14 / 8}
    for option in question.options:
        factor = 1 if option.right else next(by for word, by in slips.items() if word in option.why)
        assert float(option.says.removesuffix(" kN")) == pytest.approx(right * factor, rel=1e-3)
    stated = dict(re.findall(r"(\w+) = ([\d.]+)", question.asks))
    assert stated == {
        "d": "20", "t_1": "8", "t_2": "14", "f_u": "410", "gamma_mb": "1.25", "k_b": "0.5076",
    }  # fmt: skip


def test_a_convention_that_changes_the_answer_is_stated_and_is_never_a_distractor():
    question = asked_of("slab-base", "A_req", section="ISHB 300", P=900, f_ck=20)
    assert "0.45 f_ck" in question.asks
    assert question.answer == "100000 mm²"
    assert "75000 mm²" not in [option.says for option in question.options]  # by 0.60 f_ck
