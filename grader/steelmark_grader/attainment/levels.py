"""Works out attainment from marks. `workbook` writes the same sums as formulas."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from steelmark_generator.core.rounding import NOISE, two_decimals
from steelmark_generator.papers.syllabus import Outcome
from steelmark_grader.attainment.course import Assessment, AttainmentMethod, Course
from steelmark_grader.attainment.marks import AssessmentMarks, StudentMarks

Matrix = Mapping[str, Mapping[str, float]]  # strengths by programme outcome, then course outcome


@dataclass(frozen=True)
class Tally:
    """How the class did on one outcome in one assessment.

    The figures are None if nobody was assessed on that outcome.
    """

    scores: list[float | None]  # each row's, in per cent
    students: int = 0
    mean: float | None = None
    threshold: float | None = None
    reached: int | None = None  # how many students reach the threshold
    share: float | None = None  # the same, in per cent of those assessed
    level: float | None = None


@dataclass(frozen=True)
class AssessmentResult:
    """An assessment with its marks, and the result for each outcome."""

    assessment: Assessment
    marks: AssessmentMarks
    tallies: dict[str, Tally]  # by outcome


@dataclass(frozen=True)
class OutcomeLevels:
    """One course outcome's levels, from 0 to 3. None means that it was not assessed."""

    internal: float | None
    university: float | None
    direct: float | None
    survey: float | None
    overall: float | None
    target: float

    @property
    def met(self) -> bool | None:
        """Whether the target is met, judged as printed so that 2.00 never falls short of 2."""
        return None if self.overall is None else two_decimals(self.overall) >= self.target

    @property
    def met_text(self) -> str:
        """`met` as the outputs print it."""
        return {True: "Yes", False: "No", None: "–"}[self.met]


@dataclass(frozen=True)
class ProgrammeOutcome:
    """A programme outcome's strengths in the matrix, and the level that follows."""

    strengths: Mapping[str, float]
    mean_strength: float | None
    level: float | None


@dataclass(frozen=True)
class Attainment:
    """Every figure of a course's attainment."""

    course: Course
    assessments: list[AssessmentResult]
    outcomes: dict[str, OutcomeLevels]
    programme: dict[str, ProgrammeOutcome]

    @property
    def notes(self) -> list[str]:
        """Notes for the lecturer on what the figures leave out."""
        method = self.course.method
        shares = {
            "internal": method.internal,
            "university": 100 - method.internal,
            "survey": 100 - method.direct,
        }
        notes = [
            f"{result.assessment.name}: {note}"
            for result in self.assessments
            for note in result.marks.notes
        ]
        covered = {name: own for name, own in self.outcomes.items() if own.overall is not None}
        for kind, share in shares.items():
            lacking = [name for name, levels in covered.items() if getattr(levels, kind) is None]
            if lacking and share:
                notes.append(
                    f"No {kind} assessment covers {', '.join(lacking)}, so the others take its "
                    "weight."
                )
        if uncovered := [name for name in self.outcomes if name not in covered]:
            notes.append(
                f"No marks cover {', '.join(uncovered)}: left blank, and out of the programme "
                "outcomes."
            )
        return notes


def float_margin(method: AttainmentMethod) -> float:
    """Returns what is added to a limit, so that float error never decides a figure on it."""
    return NOISE if method.compare == "more than" else -NOISE


def _weighted_mean(weighted: Iterable[tuple[float | None, float]]) -> float | None:
    """Returns the weighted mean of the values that are not None."""
    known = [(value, weight) for value, weight in weighted if value is not None]
    weights = math.fsum(weight for _, weight in known)
    return math.fsum(value * weight for value, weight in known) / weights if weights else None


def _tally(course: Course, assessment: Assessment, marks: AssessmentMarks, outcome: str) -> Tally:
    """Returns one outcome's figures. A student with no question on it is not counted."""
    method = course.method

    def percentage(row: StudentMarks) -> float | None:
        earned, available = marks.total(row, outcome)
        if not available or (row.absent and method.absentees == "left out"):
            return None
        return 0.0 if row.absent else 100 * earned / available

    scores = [percentage(row) for row in marks.rows]
    if not (known := [score for score in scores if score is not None]):
        return Tally(scores)
    mean = fmean(known)
    threshold, threshold_of = course.threshold_for(assessment)
    threshold *= mean / 100 if threshold_of == "class mean" else 1
    reached = sum(score > threshold + float_margin(method) for score in known)
    share = 100 * reached / len(known)
    level: float = sum(share > limit + float_margin(method) for limit in method.levels)
    if marks.is_survey and method.survey == "mean":
        level = 3 * mean / 100
    return Tally(scores, len(known), mean, threshold, reached, share, level)


def _outcome_levels(
    method: AttainmentMethod, results: Sequence[AssessmentResult], outcome: Outcome
) -> OutcomeLevels:
    internal, university, survey = (
        _weighted_mean(
            (result.tallies[outcome.id].level, result.assessment.weight)
            for result in results
            if result.assessment.kind == kind
        )
        for kind in ("internal", "university", "survey")
    )
    direct = _weighted_mean([(internal, method.internal), (university, 100 - method.internal)])
    overall = _weighted_mean([(direct, method.direct), (survey, 100 - method.direct)])
    overall = None if direct is None else overall  # a survey alone gives no attainment
    target = method.target if outcome.target is None else outcome.target
    return OutcomeLevels(internal, university, direct, survey, overall, target)


def _programme_outcome(
    method: AttainmentMethod, strengths: Mapping[str, float], outcomes: Mapping[str, OutcomeLevels]
) -> ProgrammeOutcome:
    mapped = [
        (outcomes[name].overall, strength) for name, strength in strengths.items() if strength
    ]
    scaled = [(level * strength / 3, 1.0) for level, strength in mapped if level is not None]
    level = _weighted_mean(scaled if method.programme == "scaled" else mapped)
    return ProgrammeOutcome(
        strengths, _weighted_mean((strength, 1) for _, strength in mapped), level
    )


def compute_attainment(
    course: Course, marks: Sequence[AssessmentMarks], matrix: Matrix
) -> Attainment:
    """Returns the attainment, from the marks of each of the course's assessments in order."""
    results = [
        AssessmentResult(
            assessment,
            table,
            {name: _tally(course, assessment, table, name) for name in course.ids},
        )
        for assessment, table in zip(course.assessment, marks, strict=True)
    ]
    outcomes = {
        outcome.id: _outcome_levels(course.method, results, outcome) for outcome in course.outcome
    }
    programme = {
        name: _programme_outcome(course.method, strengths, outcomes)
        for name, strengths in matrix.items()
    }
    return Attainment(course, results, outcomes, programme)
