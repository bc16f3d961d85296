"""Tells which sheet or question some answers were worked on, where one has replaced another."""

from collections.abc import Mapping, Sequence
from functools import partial

from steelmark_generator.assignment.issued import Issued, IssuedQuestion, Sheet
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.intake.hand_in import HandIn
from steelmark_grader.intake.matching import MatchedAnswers, match_to_steps, problems_by_id
from steelmark_grader.intake.sender import Sender
from steelmark_grader.marking.question import mark_question

_FITTING = ("correct", "carried", "unit-slip", "mistake")


def sheet_answered(issued: Issued, sender: Sender) -> Sheet:
    """The sheet that the sender's hand-ins answer: by their code, or else by their figures.

    Adds any doubt to the sender's remarks. Raises if that sheet has been withdrawn.
    """
    student, by_code = sender.student, sender.sheet
    current, former = issued.sheet_of(student), issued.former_sheets(student)
    sheet = by_code or current
    if former and sheet is current:
        count_fitting = partial(_count_fitting, issued, sender.hand_ins)
        old = max(reversed(former), key=count_fitting)
        lead = count_fitting(old) - count_fitting(current)
        marked_on = f"it is marked on sheet {current.code}"
        if lead > 0 and by_code:
            sender.remarks.append(f"{marked_on}, but fits the earlier {old.code} better")
        elif lead > 0:
            sheet = old
        elif lead == 0 and not by_code:
            sender.remarks.append(f"{marked_on}, but may answer the earlier {old.code}")
    if sheet.replaced_by:
        evidence = "it answers" if by_code else "its answers fit the numbers of"
        raise SteelmarkError(
            f"{evidence} sheet {sheet.code}, which was withdrawn from {student.roll}. "
            f"Ask for the answers to sheet {current.code}."
        )
    return sheet


def match_to_sheet(issued: Issued, hand_ins: Sequence[HandIn], sheet: Sheet) -> MatchedAnswers:
    """Returns the answers by question and step.

    Those that name no question go to a dropped one if its numbers explain more of them.
    """
    questions, dropped = issued.questions_on(sheet), issued.dropped_from(sheet)
    match = partial(match_to_steps, hand_ins, problems_by_id(questions), problems_by_id(dropped))
    usual = match()
    others = (match(unnamed_to=question.id) for question in dropped)
    if not (rivals := [other for other in others if other.answers != usual.answers]):
        return usual
    return max(
        [usual, *rivals],
        key=lambda way: _count_explained([*questions, *dropped], way.answers | way.dropped_answers),
    )


def _count_fitting(issued: Issued, hand_ins: Sequence[HandIn], sheet: Sheet) -> int:
    """How many of the answers are explained by this sheet's numbers."""
    questions = issued.questions_on(sheet)
    try:
        answers = match_to_steps(hand_ins, problems_by_id(questions)).answers
    except SteelmarkError:
        return 0
    return _count_explained(questions, answers)


def _count_explained(
    questions: Sequence[IssuedQuestion], answers: Mapping[str, Mapping[str, TypedAnswer]]
) -> int:
    try:
        # A word or a count is too easily right by chance.
        return sum(
            mark.step.is_measured and mark.status in _FITTING
            for question in questions
            for mark in mark_question(
                question.problem, question.givens, answers.get(question.id, {})
            )
        )
    except SteelmarkError:
        return 0
