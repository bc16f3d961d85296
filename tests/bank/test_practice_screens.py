"""Plays every problem in the bank, new ones included, and reads all that practice says."""

import re
from random import Random

import pytest
from internal_names import INTERNAL, faults, prose
from practice_variants import drawn

from steelmark.workflows.problems import calculate
from steelmark_generator.formula.plain_algebra import as_text
from steelmark_generator.formula.simplify import simplified
from steelmark_generator.problem.load import bank
from steelmark_generator.questions.quiz import numeric_questions
from steelmark_generator.render.hints import hints
from steelmark_generator.render.methods import method_lines
from steelmark_generator.render.plain_text import line_text
from steelmark_generator.render.typst_data import lines_data
from steelmark_grader.answers.formula import read_formula
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.marking.question import mark_question
from steelmark_grader.practice.attempt import Attempt

every_problem = pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in bank()]
)
PRAISE = re.compile(r"^Correct|This meets the code")
BLAME = re.compile(r"Unsafe|cannot be built|Wasteful|not it\b|Choose again")


def text_of(lines):
    return "\n".join(row for line in lines for row in line_text(line, 500))


def play(key, moves, only=()):
    attempt, replies = Attempt.start(key, only)
    for move in moves:
        attempt, replies = attempt.respond(move)
    return attempt, replies


def check_screen(replies):
    tones, says = {reply.tone for reply in replies}, [reply.says for reply in replies]
    # A step may be missed on the screen that passes a choice, as that verdict names the choice.
    unnamed = {one.tone for one in replies if not one.says.startswith("Your choice of")}
    assert not ("right" in unnamed and "wrong" in tones), says
    assert not any(PRAISE.search(text) and BLAME.search(text) for text in says), says
    assert not any(one.tone == "right" and BLAME.search(one.says) for one in replies), says
    assert not faults(INTERNAL, prose(says))
    check_lines([line for reply in replies for line in reply.lines])


def check_lines(lines):
    assert not faults(INTERNAL, lines_data(lines))


def next_move(attempt, random, is_first_try):
    """A poor first choice, and otherwise a right, wrong, skipped or shown answer."""
    step, problem = attempt.step, attempt.key.problem
    if step.kind == "choice" and is_first_try:
        listed = step.options.listed if step.options else []
        return problem.write(step.name, listed[0]) if listed else "1"
    right = str(problem.json_value(step.name, attempt.marks[step.name].expected))
    if not is_first_try:
        return "show"
    return random.choice([right, right, right, "show", "skip", "7"])


@every_problem
def test_no_screen_contradicts_itself_or_holds_an_internal_name(name):
    random, tried = Random(name), set()
    attempt, replies = Attempt.start(drawn(name))
    for _ in range(6 * len(attempt.to_ask)):
        check_screen(replies)
        if not (step := attempt.step):
            break
        attempt, replies = attempt.respond(next_move(attempt, random, step.name not in tried))
        tried.add(step.name)
    assert not attempt.step
    check_lines([line for _, lines in attempt.solution() for line in lines])


@every_problem
def test_no_hint_states_the_answer_to_its_step_or_a_later_one(name):
    key = drawn(name)
    steps = key.problem.solved
    labels = [(step.part, key.text(step.spec.asks)) for step in steps]
    assert len(set(labels)) == len(labels)
    for index, step in enumerate(steps):
        lines = [line for hint in hints(step, key) for line in hint]
        check_lines(lines)
        for later in (one for one in steps[index:] if one.is_number and one.unit.name):
            answer = re.escape(key.problem.write(later.name, key[later.name]))
            assert not re.search(rf"(=|comes to) {answer}\.?$", text_of(lines), re.M), step.name


@every_problem
def test_a_quiz_explains_its_right_option_by_a_formula(name):
    for question in numeric_questions(drawn(name), Random(0)):
        (right,) = (option for option in question.options if option.right)
        last = right.why.split("; ")[-1]
        assert last.count(" = ") >= 2 or ", as " in last, right.why
        assert right.says in last and not faults(INTERNAL, prose([right.why]))


@pytest.mark.parametrize(
    "ends", ["simply supported", "fixed at A and propped at B", "fixed at both ends"]
)
@pytest.mark.parametrize("load_form", ["at midspan", "at one point", "spread uniformly"])
def test_a_single_span_shows_its_hinges_and_a_work_equation_that_balances(ends, load_form):
    key = calculate.solve_variant("plastic-single-span", {"ends": ends, "load": load_form}, 0)[0]
    (mechanism,), (equation,) = method_lines(key.problem.steps["W_formula"], key)
    hinges = {"simply supported": 1, "fixed at both ends": 3}.get(ends, 2)
    assert mechanism.drawing.count('class="hinge"') == hinges
    assert re.search(r"W_c .*θ.* = M_p .*θ", text_of([equation]))


@pytest.mark.parametrize(
    ("name", "given", "hinges"),
    [
        ("plastic-portal-frame", {"feet": "fixed"}, {"M_b": 3, "M_s": 4, "M_c_formula": 4}),
        ("plastic-portal-frame", {"feet": "pinned"}, {"M_b": 3, "M_s": 2, "M_c_formula": 2}),
        ("plastic-continuous-beam", {"end": "fixed"}, {"M_1": 3, "M_2_formula": 3, "M_3": 2}),
        ("plastic-continuous-beam", {"end": "simply supported"}, {"M_1": 2}),
    ],
)
def test_show_gives_each_mechanism_and_its_work_equation(name, given, hinges):
    key = calculate.solve_variant(name, given, 0)[0]
    for step, count in hinges.items():
        lines = play(key, ["show"], [step])[1][0].lines
        assert lines[0].drawing.count('class="hinge"') == count and "θ" in text_of(lines[1:2])


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("(w*L^2/4 + P*L/2)/(1 + 2*1 + 1)", "(w*L^2/4 + P*L/2)/4"),
        ("(w + P)/(2 + (1 + 1)/(1 - 0.25))", "3*(w + P)/14"),
        ("(w + P)*(1 - 0.25)/(1 + 1)", "0.375*(w + P)"),
        ("1*w*L + 0", "w*L"),
        ("w*L^2/4/(w*L^2/6)", "3/2"),
        ("(6 + 4*sqrt(2))*P/L", "(6 + 4*sqrt(2))*P/L"),
    ],
)
def test_formulas_are_simplified(typed, expected):
    assert as_text(simplified(read_formula(typed, ["w", "P", "L"])[0])) == expected


@pytest.mark.parametrize(
    ("typed", "share"),
    [
        ("6Mp/L = 116.1", 1),
        ("6 Mp/L ≈ 116 kN", 1),
        ("6Mp/L = 6*96/5 = 116", 1),
        ("5Mp/L = 116.1", 0),
        ("Mp = 116.1", 0),
    ],
)
def test_a_formula_may_be_followed_by_its_value(typed, share):
    given = {"ends": "fixed at A and propped at B", "load": "at midspan"}
    key = calculate.solve_variant("plastic-single-span", given, 0)[0]
    marks = mark_question(key.problem, key.givens, {"W_formula": TypedAnswer(typed)})
    assert next(mark.share for mark in marks if mark.step.name == "W_formula") == share


def test_a_plate_that_is_too_small_gets_one_verdict_which_names_it():
    (reply,) = play(drawn("slab-base"), ["100", "100"], ["B"])[1]
    assert reply.says.startswith("Your choice of L = 100 mm and B = 100 mm: Unsafe")


def test_a_verdict_after_skipped_checks_goes_back_to_them_and_costs_no_try():
    key = drawn("supported-beam")
    *figures, verdict = key.problem.solved
    attempt, replies = play(key, [*["skip"] * len(figures), key[verdict.name]])
    assert [reply.tone for reply in replies] == ["note"] and attempt.step in figures
    while attempt.step is not verdict:
        attempt, _ = attempt.show()
    assert attempt.respond(key[verdict.name])[0].outcomes[verdict.name] == "right"


def test_a_step_that_table_9_replaces_may_be_left_blank():
    key = calculate.solve_variant("column", {"section": "ISMB 350", "KL_z": 3, "KL_y": 2.84}, 0)[0]
    assert play(key, ["y", ""])[0].step.name == play(key, ["y"])[0].step.name
    attempt, _ = play(key, ["y", "100", "b", "", "", "", "118", "787"])
    assert not attempt.step and set(attempt.outcomes.values()) == {"right"}


def test_only_sections_on_offer_are_suggested():
    attempt, _ = play(drawn("beam-design"), [], ["section"])
    offered = {row.name for row in attempt.step.options.listed}
    suggested = re.findall(r"IS\w+ \d+", attempt.respond("250")[1][0].says)
    assert suggested and set(suggested) <= offered
