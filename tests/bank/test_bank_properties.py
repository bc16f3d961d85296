"""What must hold for every problem in the bank, over seeded variants.

Set the environment variable DEPTH to 5, say, to try five times as many.
"""

import json
import math
import os
import runpy
from itertools import cycle
from random import Random

import by_hand
import pytest
from by_hand import attempt
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import ROOT, at_fault, given_of, key_of, lost, marked, near, run, variants

import steelmark
from steelmark_generator.assignment.issued import IssuedQuestion
from steelmark_generator.authoring.check import with_larger_choices
from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.formula.plain_algebra import as_text
from steelmark_generator.problem.formula_answers import in_symbols
from steelmark_generator.problem.load import bank, load
from steelmark_generator.variants.draw import VariantDrawer, random_stream
from steelmark_grader.simulation.student import SimulatedStudent

# Grouped, so that one process draws a problem's variants for all of its tests.
every_problem = pytest.mark.parametrize(
    "problem", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in bank()]
)
ROUNDINGS = [by_hand.three_figures, by_hand.two_decimals, by_hand.cut]
SOLE_CHECK = {"S_min": "S", "I_min": "b_q", "A_req": "t", "l_req": "l_a"}
SOLE_CHECK |= {"plate.A_req": "plate.L", "anchor.l_req": "anchor.l_a", "anchor.T_db": "anchor.d"}
SOLE_CHECK |= {"a": "t_tie", "d_end": "n_end D_tie", "slenderness_c": "theta", "V_dsb": "d"}
SOLE_CHECK |= {"V_dp": "t_p", "t_greq": "t_g"}
DEPTH = int(os.environ.get("DEPTH", "1"))


def drawn(problem):
    return variants(problem, 30 * DEPTH)


def some(problem, count, random):
    """A sample of variants. It is smaller for a long problem, whose steps each cost a marking."""
    count = min(count, math.ceil(count * 10 / len(load(problem).asked)))
    return random.sample(drawn(problem), count * DEPTH)


def of_kind(problem, *kinds):
    return [step.name for step in load(problem).asked if step.kind in kinds]


def faults(problem, values, answers):
    """The steps that lose marks, less those that the lecturer marks."""
    steps = marked(problem, values, answers)
    return [name for name in lost(steps) if steps[name]["status"] != "pending"]


def not_correct(problem, values, answers):
    steps = marked(problem, values, answers)
    return [step for step in steps.values() if step["status"] not in ("correct", "pending")]


@every_problem
def test_it_passes_its_check_with_no_doubts(problem):
    result = run("check", problem)
    assert (result.exit_code, result.stderr) == (0, "")
    spec = load(problem).spec
    assert spec.figure and spec.bloom and "second solution" in spec.checked
    assert all(step.spec.clause for step in load(problem).asked if step.kind != "manual")


def test_the_catalogue_is_up_to_date():
    made = runpy.run_path(str(ROOT / "docs" / "catalogue.py"))["catalogue"]()
    kept = (ROOT / "docs" / "catalogue.md").read_text(encoding="utf-8")
    assert made == kept, "run: python run.py catalogue"


@every_problem
def test_the_key_equals_a_second_solution(problem):
    """On the second solution's own design choices. Its formulas are compared by being marked."""
    for values in map(given_of, drawn(problem)):
        second = attempt(problem, values)
        choices = {name: second[name] for name in of_kind(problem, "choice")}
        key = key_of(steelmark.solve(problem, values | choices))
        compared = of_kind(problem, "quantity", "count", "word")
        assert {n: key[n] for n in compared} == near({n: second[n] for n in compared}, 1e-6), values


@every_problem
def test_the_key_scores_full_marks(problem):
    for solution in drawn(problem):
        assert not not_correct(problem, given_of(solution), key_of(solution))


@every_problem
@pytest.mark.parametrize("rounds", ROUNDINGS)
def test_honest_rounding_costs_nothing(problem, rounds):
    random = Random(rounds.__name__)
    for from_written in (0, 0.5, 1):
        for values in map(given_of, some(problem, 10, random)):
            answers = attempt(problem, values, rounds, lambda p=from_written: random.random() < p)
            assert not not_correct(problem, values, answers), (values, answers)


@every_problem
def test_one_slip_costs_its_own_step_only(problem):
    random, tried = Random(2), set()
    for name in of_kind(problem, "quantity", "count", "word"):
        step = load(problem).steps[name]

        def slip(value, step=step):
            if step.spec.words:
                return next(word for word in step.spec.words if word != value)
            if step.kind == "count" or not value:
                return value + 1
            return value * random.choice([0.63, 1.47, 1.9])

        for values in map(given_of, some(problem, 8, random)):
            rounds = random.choice([by_hand.exact, *ROUNDINGS])
            try:
                answers = attempt(
                    problem, values, rounds, lambda: random.random() < 0.5, {name: slip}
                )
            except (ValueError, ZeroDivisionError):
                continue  # the slip left a negative under a root, or no design that works
            tried.add(name)
            assert faults(problem, values, answers) == [name], (values, answers)
    assert len(tried) >= len(of_kind(problem, "quantity", "count", "word")) - 1


@every_problem
def test_several_slips_cost_no_more_steps_than_there_are_slips(problem):
    """By number, since a plate's two sizes, or two uses of one convention, are judged as one."""
    loaded = load(problem)
    for number, values in enumerate(map(given_of, drawn(problem)[: 10 * DEPTH])):
        student = SimulatedStudent(random_stream("slips", number))
        givens = {name: one.value(values[name]) for name, one in loaded.givens.items()}
        answers = student.answer(IssuedQuestion("Q1", loaded, givens, loaded.marks))
        slips = [planted.mistake for planted in student.planted]
        steps = marked(problem, values, answers)
        found = set(at_fault(steps)) - set(of_kind(problem, "word", "manual"))
        grave = {one.id for step in loaded.spec.step for one in step.mistakes if one.grave}
        if grave & set(slips):
            found -= {name for name in found if steps[name]["mistake"] == "unsafe"}
        if "blank" in slips:
            found -= {name for name in found if "figures that check it" in steps[name]["message"]}
        assert "gave-up" in slips or len(found) <= len(slips), (values, answers, student.planted)


@every_problem
def test_a_blank_or_unreadable_step_breaks_no_chain(problem):
    random = Random(3)
    for name in of_kind(problem, "quantity", "count", "word", "formula"):
        for values in map(given_of, some(problem, 4, random)):
            answers = attempt(problem, values, random.choice(ROUNDINGS))
            left = random.choice(["", "1.2.3"])
            found = faults(problem, values, answers | {name: left})
            # A verdict needs the figures that it rests on, and a choice the one that checks it.
            verdicts = (
                [] if left else [*of_kind(problem, "word"), *SOLE_CHECK.get(name, "").split()]
            )
            assert set(found) <= {name, *verdicts}, (values, answers, name)


@every_problem
def test_a_blank_choice_takes_the_preferred_one(problem):
    for solution in drawn(problem)[:3]:
        for name in of_kind(problem, "choice"):
            assert faults(problem, given_of(solution), key_of(solution) | {name: ""}) == [name]


@every_problem
def test_each_named_mistake_is_named(problem):
    loaded = load(problem)
    dealer = VariantDrawer(loaded)
    wanted = {(step.name, slip.mistake.id) for step in loaded.asked for slip in step.mistakes}
    named = set()
    dealt = (dealer.draw(random_stream("check", number)) for number in range(60))
    for key in (design for one in dealt for design in (one, *with_larger_choices(one))):
        solved = [step.name for step in loaded.asked if step.kind != "manual"]
        try:
            right = {name: loaded.json_value(name, key.answer(name)) for name in solved}
        except EvaluationError:
            continue
        values = {name: loaded.json_value(name, key[name]) for name in loaded.givens}
        for step in loaded.asked:
            for slip in (one for one in step.mistakes if (step.name, one.mistake.id) not in named):
                try:
                    wrong = loaded.json_value(step.name, slip.formula(key))
                except EvaluationError:
                    continue
                if wrong in (right[step.name], 0):
                    continue
                if step.kind == "formula":
                    wrong = as_text(in_symbols(step, key, slip.formula))
                found = marked(problem, values, right | {step.name: wrong})[step.name]
                assert found["status"] in ("mistake", "correct", "carried"), (values, slip.mistake)
                # A slip in an unasked value may give the same figure as one of the step's own.
                is_shadowed = found["mistake"] and slip.source != step.name
                named.add((step.name, slip.mistake.id if is_shadowed else found["mistake"]))
        if wanted <= named:
            break
    assert len({mistake for _, mistake in wanted}) >= 3
    assert wanted <= named


@every_problem
def test_a_sheet_of_junk_earns_nothing(problem):
    random = Random(4)
    for junk in (0, "0", "0.0", -1, "1e20"):
        for solution in some(problem, 3, random):
            answers = dict.fromkeys(key_of(solution), junk)
            assert steelmark.mark(problem, given_of(solution), answers)["marks"] == 0, junk


def test_an_undersized_plate_never_passes():
    random = Random(3)
    for solution in variants("slab-base"):
        values, key = given_of(solution), key_of(solution)
        column = by_hand.section(values["section"])
        for share in (0.999, 0.97, 0.8):  # 0.8 would do for concrete that bore 0.60 f_ck
            width = key["B"] * random.uniform(0.9, 1.1)
            plate = {"L": share * key["A_req"] / width, "B": width}
            for others in ({}, key):
                steps = marked("slab-base", values, others | plate)
                assert [steps[name]["mistake"] for name in plate].count("unsafe") == 1
            thin = {"t": share * max(key["t_s"], column.t_f)}
            for others in ({}, key):
                assert marked("slab-base", values, others | thin)["t"]["mistake"] == "unsafe"


NASTY = ["nan", "1e999", "810/0", "-4", "9^9^9", "(-8)^0.5", "1e-320", "1e29", "∞", "\ud800", "0"]
answer = st.one_of(
    st.sampled_from(NASTY),
    st.floats(),
    st.floats(-3, 300),
    st.integers(),
    st.text(max_size=12),
    st.text("0123456789.,e+-*/^()x= kNm%²", max_size=14),
    st.none(),
    st.lists(st.booleans(), max_size=1),
)


@every_problem
@settings(max_examples=6 * DEPTH)
@given(st.lists(answer, min_size=11, max_size=11))
@example(NASTY)
def test_no_answer_raises(problem, typed):
    solution = drawn(problem)[0]
    result = steelmark.mark(problem, given_of(solution), dict(zip(key_of(solution), cycle(typed))))
    json.dumps(result, allow_nan=False, ensure_ascii=False).encode()
    assert math.isfinite(result["marks"]) and 0 <= result["marks"] <= result["out_of"]
    assert all(step["message"] for step in result["steps"])
