"""What the class report needs of a student's marking, beyond what results.json has."""

import math

from steelmark_generator.core.documents import Model
from steelmark_grader.marking.result import StepMark
from steelmark_grader.marking.totals import Flag
from steelmark_grader.results.grade import GradedStudent


class ReportDetails(Model):
    """One student's flags, each with its step, and how far out their unexplained errors are."""

    flags: list[Flag]
    ratios: dict[str, dict[str, list[float]]]  # by question, then step


def report_details(graded: GradedStudent) -> ReportDetails:
    """Returns the details. A copied question has no ratios: it was worked on other numbers."""
    ratios = {
        question.id: {mark.step.name: found for mark in question.steps if (found := _ratios(mark))}
        for question in graded.questions
        if not (question.held or question.is_forfeit)
    }
    return ReportDetails(flags=graded.flags, ratios=ratios)


def _ratios(mark: StepMark) -> list[float]:
    """Returns an unexplained wrong answer divided by each value that would have been right."""
    answer = mark.reading.value
    if mark.implied is None or not mark.step.is_measured or not isinstance(answer, float):
        return []
    rights = [
        right for right in (mark.implied, mark.expected) if isinstance(right, float) and right
    ]
    if mark.expected is not None and mark.step.tolerance.accepts(mark.implied, mark.expected):
        rights = rights[:1]
    return [ratio for right in rights if (ratio := answer / right) and math.isfinite(ratio)]
