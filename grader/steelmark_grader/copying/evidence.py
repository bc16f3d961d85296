"""Marks a question again on a classmate's numbers, and says what that shows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from steelmark_generator.assignment.issued import Issued
from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.rounding import write
from steelmark_grader.copying.candidates import SAME_FIGURE_GAP, CopyCandidate, CopyCandidates
from steelmark_grader.marking.question import mark_question
from steelmark_grader.marking.result import StepMark
from steelmark_grader.marking.totals import Flag, QuestionResult

_MOST_SHOWN = 3


class _Evidence(NamedTuple):
    candidate: CopyCandidate
    theirs: QuestionResult  # the same answers, marked on the classmate's numbers
    steps: list[StepMark]  # `wrong` on the student's own numbers, and right on those


def copied_flag(issued: Issued, own: QuestionResult, candidates: CopyCandidates) -> Flag | None:
    """Returns a flag if the answers suit a classmate's numbers. `own` has no overrides yet."""
    evidence = _strongest(issued, own, candidates)
    return evidence and Flag("copied", own.id, _flag_message(issued, own, candidates, evidence))


def _strongest(issued: Issued, own: QuestionResult, candidates: CopyCandidates) -> _Evidence | None:
    """Returns the evidence of the candidate on which the answers earn most, if it is enough."""
    if not any(mark.status == "wrong" for mark in own.steps):
        return None
    to_beat = max(
        [own.marks, *(result.marks for _, result in _marked_on(issued, own, candidates.own[1:]))]
    )
    cases = []
    for candidate, theirs in _marked_on(issued, own, candidates.others):
        # A named mistake explains itself, and a word or a count is too easily right by chance.
        steps = [
            mine
            for mine, other in zip(own.steps, theirs.steps, strict=True)
            if mine.status == "wrong"
            and mine.step.is_measured
            and other.status in ("correct", "carried")
        ]
        is_faultless = not any(mark.is_error for mark in theirs.steps)
        is_enough = steps if candidate.handed_in_by else is_faultless and len(steps) >= 2
        if is_enough and theirs.marks > to_beat:
            cases.append(_Evidence(candidate, theirs, steps))
    return max(cases, key=lambda case: case.theirs.marks, default=None)


def _marked_on(
    issued: Issued, own: QuestionResult, candidates: Sequence[CopyCandidate]
) -> Iterator[tuple[CopyCandidate, QuestionResult]]:
    """Yields the same answers, marked on the numbers of each candidate."""
    typed = {mark.step.name: mark.reading.typed for mark in own.steps}
    for candidate in candidates:
        question = candidate.issued_question(issued)
        try:
            steps = mark_question(question.problem, question.givens, typed)
        except EvaluationError:
            continue
        yield candidate, replace(own, steps=steps)


def _flag_message(
    issued: Issued, own: QuestionResult, candidates: CopyCandidates, evidence: _Evidence
) -> str:
    candidate, givens = evidence.candidate, candidates.own[0].issued_question(issued).givens
    whose = ", ".join(candidate.sheet.rolls)
    whose += f" for {candidate.question}" if candidate.question != own.id else ""
    whose += " on a withdrawn sheet" if candidate.sheet.replaced_by else ""
    words = [
        f"{own.id} may be copied: it earns {evidence.theirs.marks:g} of {own.out_of:g} on the "
        f"numbers issued to {whose}, and {own.marks:g} on this student's own "
        f"({replace(own, held=True).held_marks:g} of them carried).",
        f"Every figure matches the hand-in of {candidate.handed_in_by}, "
        f"to {SAME_FIGURE_GAP:.1%} or its rounding."
        if candidate.handed_in_by
        else "On those numbers it has no error.",
        f"Right only on those numbers: {_answers_beside_keys(evidence.steps)}.",
    ]
    if len(evidence.steps) == 1:
        words.append("One figure is weak evidence: a slip can land on it by chance.")
    differing = [
        name
        for name, value in candidate.issued_question(issued).givens.items()
        if value != givens[name]
    ]
    if len(differing) == 1:
        mine = own.problem.write(differing[0], givens[differing[0]])
        words.append(
            f"The two sheets differ only in {differing[0]} ({mine} here), "
            "so a misread sheet would explain this too."
        )
    words.append(f"This is no evidence against {', '.join(candidate.sheet.rolls)}.")
    return " ".join(words)


def _answers_beside_keys(steps: Sequence[StepMark]) -> str:
    shown = [
        f"{mark.step.name} = {write(value, mark.step.unit, exact=True)} "
        f"(own key {write(key, mark.step.unit)})"
        for mark in steps[:_MOST_SHOWN]
        if isinstance(value := mark.reading.value, float)
        and isinstance(key := mark.expected, float)
    ]
    more = len(steps) - len(shown)
    return ", ".join(shown) + (f" and {more} more" if more else "")
