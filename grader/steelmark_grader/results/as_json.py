"""Turns a marked question into its entry in results.json, and into what `mark` prints."""

from typing import Any

from steelmark_generator.core.tables import Value
from steelmark_grader.marking.result import StepMark
from steelmark_grader.marking.totals import QuestionResult
from steelmark_grader.results.stored import StoredCopying, StoredQuestion, StoredStep


def _step_json(question: QuestionResult, mark: StepMark) -> dict[str, Any]:
    """Returns the fields of `StoredStep` that need no assignment, with whole numbers as typed."""

    def plain(value: Value | None) -> str | float | None:
        return None if value is None else question.problem.json_value(mark.step.name, value)

    override = question.overrides.get(mark.step.name)
    return {
        "name": mark.step.name,
        "status": mark.status,
        "marks": question.earned(mark),
        "out_of": question.worth(mark),
        "typed": (override or mark.reading).typed.given,
        "answer": plain(mark.reading.value),
        "expected": plain(mark.expected),
        "mistake": mark.mistake,
        "message": question.message(mark),
    }


def question_json(question: QuestionResult) -> dict[str, Any]:
    """Returns a question's marks as `mark` prints them."""
    steps = [_step_json(question, mark) for mark in question.steps]
    return {"marks": question.marks, "out_of": question.out_of, "steps": steps}


def stored_question(question: QuestionResult, copied: StoredCopying | None) -> StoredQuestion:
    """Returns a question's entry in results.json, with the lecturer's decisions."""
    steps = [
        StoredStep(
            **_step_json(question, mark),
            automatic=question.awarded[mark.step.name],
            held=question.is_on_hold(mark) and question.awarded[mark.step.name] > 0,
            override=given.words if (given := question.overrides.get(mark.step.name)) else None,
            scan=question.boxes.get(mark.step.name),
        )
        for mark in question.steps
    ]
    return StoredQuestion(
        id=question.id,
        problem=question.problem.id,
        held=question.held,
        copied=copied,
        marks=question.marks,
        out_of=question.out_of,
        steps=steps,
    )
