"""A design choice that is left blank costs its own marks, and no later step's."""

import pytest

from steelmark_generator.problem.load import load
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.marking.question import mark_question

GIVEN = {
    "P": 710, "L": 8.5, "ends": "pinned-pinned", "facing": "toe to toe", "grade": "4.6",
    "d": 16, "p": 45, "e": 35, "f_y": 250, "f_u": 410,
}  # fmt: skip
# The slenderness is wrong. It leads to a limit of 1097.6 mm, which is written as 1100.
ANSWERS = {
    "P_u": "1065", "KL": "8.5", "section": "ISLC 300", "slenderness": "54.6", "S": "90",
    "a": "170", "limit": "38.2", "C_max": "1100", "V_t": "26.6",
}  # fmt: skip


# V_b = 26.6 C / (2 x 170), for spacings of 1050, 1100 and 900 mm.
@pytest.mark.parametrize(("shear", "share"), [("82.2", 1), ("86.1", 1), ("70.4", 0)])
def test_the_spacing_may_follow_the_limit_as_written_or_unrounded(shear, share):
    problem = load("battened-column-design")
    givens = {name: problem.givens[name].value(value) for name, value in GIVEN.items()}
    typed = {name: TypedAnswer.of(text) for name, text in (ANSWERS | {"V_b": shear}).items()}
    marks = {mark.step.name: mark for mark in mark_question(problem, givens, typed)}
    assert (marks["C"].status, marks["V_b"].share) == ("blank", share)
