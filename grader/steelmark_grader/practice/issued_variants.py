"""The variants that an assignment has handed out, which practice must never work through."""

from contextlib import suppress

from steelmark_generator.assignment.issued import Issued
from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.grouping import grouped
from steelmark_generator.problem.solve import Values

_Answers = dict[str, str]


def _answers(key: Values) -> _Answers:
    """Returns the measured answers to three figures, which is how variants are told apart.

    Design choices are left out, because many variants share them.
    """
    answers = {}
    for step in (step for step in key.problem.asked if step.is_measured):
        with suppress(EvaluationError):
            answers[step.name] = f"{key[step.name]:.3g}"
    return answers


class IssuedVariants:
    """The variants on an assignment's current sheets. Test for one with `key in variants`."""

    def __init__(self, issued: Issued) -> None:
        sheets = (sheet for sheet in issued.all_sheets if not sheet.replaced_by)
        questions = (question for sheet in sheets for question in issued.questions_on(sheet))
        self._questions = grouped((question.problem.id, question) for question in questions)
        self._answers: dict[str, list[_Answers]] = {}

    @property
    def ids(self) -> set[str]:
        """The id of each problem and concept question that the assignment uses."""
        return set(self._questions)

    def __contains__(self, key: Values) -> bool:
        """Returns whether a variant has some student's givens, or all the answers asked of them."""
        name = key.problem.id
        if name not in self._questions:
            return False
        if key.givens in (question.givens for question in self._questions[name]):
            return True
        if name not in self._answers:
            self._answers[name] = [_answers(question.key()) for question in self._questions[name]]
        shown = _answers(key).items()
        return any(asked and asked.items() <= shown for asked in self._answers[name])
