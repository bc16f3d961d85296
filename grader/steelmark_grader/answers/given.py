"""Reads a given or a choice that a user sets, in the same spellings as an answer."""

from steelmark_generator.core.errors import SteelmarkError, suggest
from steelmark_generator.core.tables import Value
from steelmark_generator.problem.model import Problem
from steelmark_grader.answers.digits import UnreadableAnswer
from steelmark_grader.answers.number import describe_dimension, read_amount
from steelmark_grader.answers.spelling import tidy
from steelmark_grader.answers.typed import MAX_LENGTH, TypedAnswer, match_name


def read_given(problem: Problem, name: str, typed: TypedAnswer) -> Value:
    """The row, word or number that the text means for the given or choice `name`."""
    source = problem.givens.get(name) or problem.steps[name].options
    text, unit = tidy(typed.text[:MAX_LENGTH]), problem.unit_of(name)
    if source and source.table:
        return source.table.find(text)
    if source and source.words:
        if word := match_name(text, source.words):
            return word
        raise SteelmarkError(f"this is not a value that it takes. {suggest(text, source.words)}")
    try:
        amount = read_amount(text, unit)
    except UnreadableAnswer as error:
        raise SteelmarkError(f"{error}.") from None
    if amount.unit.dimension != unit.dimension:
        raise SteelmarkError(
            f"this must be {describe_dimension(unit.dimension)}. Correct the unit."
        )
    return amount.value
