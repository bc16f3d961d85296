"""A student's feedback page."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from steelmark_generator.core.rounding import write
from steelmark_generator.render.step_labels import answer_in_prose
from steelmark_generator.render.student_documents import StudentDocuments
from steelmark_generator.render.working import Working
from steelmark_grader.marking.result import StepMark
from steelmark_grader.marking.totals import QuestionResult, total
from steelmark_grader.results.handwriting import HOW_TO_QUERY, captioned_handwriting
from steelmark_grader.results.own_design import feedback_drawings, stored_choice
from steelmark_grader.results.stored import (
    Feedback,
    FeedbackDetails,
    StepDetails,
    StoredQuestion,
    StoredStep,
    StoredStudent,
    WorkingLine,
)
from steelmark_grader.scans.records import StepKey

VERDICTS = {
    "correct": "✓ Correct",
    "carried": "↪ Carried forward",
    "waived": "✓ Not needed",
    "mistake": "✗ Mistake",
    "wrong": "✗ Wrong",
    "unit-slip": "! Unit slip",
    "unreadable": "? Not readable",
    "blank": "– Blank",
    "pending": "… With your lecturer",
    "marked": "Marked by your lecturer",
}
_SHORT_PAGE = 10  # steps
_NUMBER_AND_UNIT = re.compile(r"-?[\d.]+( ?[A-Za-z%][\w/*]*)?$")


def step_verdict(question: StoredQuestion, step: StoredStep) -> str:
    """Returns the words beside a step's marks. A step that lost them to copying is not counted."""
    if question.is_forfeit and step.automatic and not step.marks:
        return "Not counted"
    return VERDICTS.get(step.status, step.status)


class Loss(NamedTuple):
    """Marks lost in one step or question, for the list at the top of a long page."""

    question: int  # its index on the sheet
    step: int | None  # its index in the question, or None for a blank or forfeit question
    marks: float
    part: str = ""


def _losses(documents: StudentDocuments, marks: StoredStudent) -> list[Loss]:
    """Returns the losses, largest first, or [] for a short page.

    Marks that wait for the lecturer are not counted as lost.
    """
    if len(marks.steps) <= _SHORT_PAGE:
        return []
    losses = []
    for place, question in enumerate(marks.questions):
        if question.outdone_by:
            continue
        asked = documents.questions[place].problem.asked
        in_question = [
            Loss(place, index, lost, asked[index].part)
            for index, step in enumerate(question.steps)
            if step.status != "pending" and not step.held
            if (lost := step.out_of - step.marks) >= 0.005
        ]
        if in_question and (question.is_blank or question.is_forfeit):
            in_question = [Loss(place, None, total(loss.marks for loss in in_question))]
        losses += in_question
    return sorted(losses, key=lambda loss: -loss.marks)


def feedback_html(
    documents: StudentDocuments,
    feedback: Feedback,
    pictures: Mapping[StepKey, bytes],
    practice: Mapping[str, str] | None = None,
) -> str:
    """Returns the feedback as a page that stands alone. `pictures` are of its scanned boxes.

    `practice` has the address of a practice page for each step, such as `Q1.V_db`.
    """
    return documents.page(
        "feedback/feedback.html",
        result=feedback.marks,
        shown_steps=feedback.shown.questions,
        asked=[question.problem.asked for question in documents.questions],
        losses=_losses(documents, feedback.marks),
        step_verdict=step_verdict,
        drawings=feedback_drawings(documents.questions, feedback.shown),
        handwriting=captioned_handwriting(documents, feedback.marks, pictures),
        practice=practice or {},
        how_to_query=HOW_TO_QUERY,
        held_back=feedback.shown.held_back,
    )


def feedback_details(questions: Sequence[QuestionResult]) -> FeedbackDetails:
    """Returns each step's answer, key and working, with nothing held back."""
    return FeedbackDetails(questions=[step_details(question.steps) for question in questions])


def step_details(marks: Sequence[StepMark]) -> list[StepDetails]:
    """Returns the answer, key and working of each marked step of one question."""
    working = Working({mark.step.name: mark.formula for mark in marks if mark.formula})
    return [_details_of(mark, working) for mark in marks]


def _details_of(mark: StepMark, working: Working) -> StepDetails:
    step, reading = mark.step, mark.reading
    answer = typed = reading.typed.text[:200] if reading.outcome != "blank" else ""
    if isinstance(reading.value, float):
        answer = write(reading.value, step.unit, exact=True)
    elif reading.value is not None:
        answer = step.write(reading.value)
    is_typed_as_asked = (
        reading.amount and reading.amount.unit == step.unit and _NUMBER_AND_UNIT.match(typed)
    )
    lines = []
    if mark.status not in ("waived", "pending"):
        lines = working.of(step, mark.used, mark.route, with_preferred=not mark.share)
    key = ""
    if mark.expected is not None and mark.status not in ("correct", "waived"):
        key = answer_in_prose(step, mark.expected)
        key = "" if f"should be {key}." in mark.message else key
    return StepDetails(
        answer=answer,
        typed="" if is_typed_as_asked or typed == answer else typed,
        key=key,
        choice=stored_choice(mark),
        lines=[WorkingLine.model_validate(line, from_attributes=True) for line in lines],
    )
