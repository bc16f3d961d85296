"""The variants that an assignment has handed out, which practice must never work through."""

from collections import defaultdict
from contextlib import suppress

from steelmark_generator.assignment.issued import Issued, IssuedQuestion
from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.problem.solve import Values
from steelmark_generator.variants.draw import givens_of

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
        self._questions: dict[str, list[IssuedQuestion]] = defaultdict(list)
        self._answers: dict[str, list[_Answers]] = {}
        for sheet in (sheet for sheet in issued.all_sheets if not sheet.replaced_by):
            for question in issued.questions_on(sheet):
                self._questions[question.problem.id].append(question)

    @property
    def ids(self) -> set[str]:
        """The id of each problem and concept question that the assignment uses."""
        return set(self._questions)

    def __contains__(self, key: Values) -> bool:
        """Returns whether a variant has some student's givens, or all the answers asked of them."""
        name = key.problem.id
        if name not in self._questions:
            return False
        if givens_of(key) in (question.givens for question in self._questions[name]):
            return True
        if name not in self._answers:
            self._answers[name] = [_answers(question.key()) for question in self._questions[name]]
        shown = _answers(key).items()
        return any(asked and asked.items() <= shown for asked in self._answers[name])
