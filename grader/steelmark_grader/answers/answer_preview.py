"""Tells a student how an answer was read. It uses no givens, so it cannot reveal the answer."""

from typing import Literal, NamedTuple

from steelmark_generator.core.rounding import write
from steelmark_generator.problem.model import Step
from steelmark_grader.answers.typed import Reading, TypedAnswer, read_answer


class AnswerPreview(NamedTuple):
    """Whether an answer could be read, and the sentence shown under its box."""

    outcome: Literal["value", "blank", "unreadable", "wrong-dimension"]
    words: str


def _value_as_text(reading: Reading, step: Step) -> str:
    """The answer's value as text, in the step's own unit; empty if it has no value."""
    if isinstance(reading.value, float):
        return write(reading.value, step.unit, exact=True)
    return "" if reading.value is None else step.problem.write(step.name, reading.value)


def preview_answer(typed: TypedAnswer, step: Step) -> AnswerPreview:
    """What to tell a student about how their answer is read, before they hand it in."""
    reading = read_answer(typed, step)
    words = {
        "value": f"Read as {_value_as_text(reading, step)}",
        "blank": "Read as blank" if typed.text.strip() else "",
        "unreadable": f"Cannot be read: {reading.reason}{'.' * (reading.reason[-1:] != '?')}",
        "wrong-dimension": reading.reason,
    }
    return AnswerPreview(reading.outcome, words[reading.outcome])
