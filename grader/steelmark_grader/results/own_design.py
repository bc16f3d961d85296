"""The drawings in a student's feedback: their own design, with its faults marked."""

from collections.abc import Sequence

from steelmark_generator.assignment.issued import IssuedQuestion
from steelmark_generator.core.tables import Row, Value
from steelmark_generator.problem.solve import Values
from steelmark_generator.render.drawings.layout import Drawing
from steelmark_generator.render.drawings.solution import DrawnChoice, solution_drawings
from steelmark_grader.marking.result import StepMark
from steelmark_grader.results.stored import FeedbackDetails, StepDetails, StoredChoice


def stored_choice(mark: StepMark) -> StoredChoice | None:
    """Returns what a drawing needs of a marked design choice, or None for another step."""
    if mark.step.kind != "choice" or mark.expected is None:
        return None

    def plain(value: Value) -> float | str:
        return value.name if isinstance(value, Row) else value

    if mark.status in ("blank", "unreadable", "pending") or mark.step.name not in mark.used:
        return StoredChoice(value=plain(mark.expected), key=plain(mark.expected), state="blank")
    own = plain(mark.used[mark.step.name])
    return StoredChoice(value=own, key=plain(mark.expected), state=mark.fault)


def _question_drawings(question: IssuedQuestion, steps: Sequence[StepDetails]) -> list[Drawing]:
    problem, known, own_choices = question.problem, dict(question.givens), {}

    def restored(name: str, value: float | str) -> Value:
        return (
            problem.tables[problem.rows[name]].find(str(value)) if name in problem.rows else value
        )

    for step, details in zip(problem.asked, steps, strict=True):
        if choice := details.choice:
            known[step.name] = restored(step.name, choice.key)  # this saves searching for it again
            own_choices[step.name] = DrawnChoice(restored(step.name, choice.value), choice.state)
    return solution_drawings(Values(problem, known), own_choices)


def feedback_drawings(
    questions: Sequence[IssuedQuestion], shown: FeedbackDetails
) -> list[list[Drawing]]:
    """Returns the drawings that end each marked question. There are none while the key is held.

    A student who handed nothing in has no marked questions.
    """
    return [
        [] if shown.held_back else _question_drawings(question, steps)
        for question, steps in zip(questions, shown.questions, strict=False)
    ]
