"""Works out each component and total from scores. `workbook` writes the same sums as formulas."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_HALF_UP, Decimal
from functools import cached_property
from statistics import fmean

from steelmark_generator.assignment.issued import Student, natural_order
from steelmark_generator.core.errors import first_few
from steelmark_generator.core.grouping import grouped
from steelmark_generator.render.html import marks_text
from steelmark_grader.attainment.course import Component, Rounding
from steelmark_grader.marking.reasons import listed
from steelmark_grader.register.scores import Score, ScoredAssessment

EXACT_DECIMALS = 8  # beyond these is float noise, which must not decide a rounding
_STEPS = {"none": Decimal("0.01"), "half": Decimal("0.5"), "nearest": Decimal(1), "up": Decimal(1)}
_ROUNDING_WORDS = {
    "none": "",
    "up": ", rounded up",
    "nearest": ", rounded to the nearest mark",
    "half": ", rounded to the nearest half mark",
}


def rounded(marks: float, how: Rounding) -> float:
    """Returns marks rounded as a component asks. A tie goes up, and `none` keeps two decimals."""
    steps = Decimal(f"{marks:.{EXACT_DECIMALS}f}") / _STEPS[how]
    return float(steps.quantize(1, ROUND_CEILING if how == "up" else ROUND_HALF_UP) * _STEPS[how])


@dataclass(frozen=True)
class ComponentMark:
    """One student's mark in one component, with the working."""

    scores: list[Score]
    make_ups: list[Score]
    used_make_ups: list[float]  # the shares that stand in for absences, the best first
    share_count: int  # how many shares the average has
    highest_share: float  # the highest share that an awaited score can reach
    marks: float | None  # None while it cannot be known
    reasons: list[str]  # why it is None


@dataclass(frozen=True)
class RegisterColumn:
    """A component, with the scores in its assessments."""

    component: Component
    assessments: list[ScoredAssessment]
    make_ups: list[ScoredAssessment]

    @property
    def rule(self) -> str:
        """How the component is worked out, in words."""
        names = [test.name for test in self.assessments]
        return rule_words(self.component, names, [test.name for test in self.make_ups])

    def mark_of(self, roll: str) -> ComponentMark:
        """Returns a student's mark, which rounding never takes above the component's marks.

        An awaited score leaves it blank, unless it cannot count.
        """
        best, most = self.component.best, self.component.marks
        scores = [test.scores[roll] for test in self.assessments]
        make_ups = [test.scores[roll] for test in self.make_ups]
        shares, used = _shares(scores, make_ups)
        counted = shares[:best]
        awaited = self._awaited(roll)
        highest_share = max((score.highest_share for _, score in awaited), default=1.0)
        cannot_count_awaited = (
            len(counted) == best and round(counted[-1] - highest_share, EXACT_DECIMALS) >= 0
        )
        reasons = (
            [] if cannot_count_awaited else [f"{name}: {score.reason}" for name, score in awaited]
        )
        if not (counted or reasons):
            reasons = [f"{self.component.name}: excused from all of it, so there is no average"]
        marks = None
        if not reasons:
            marks = min(rounded(fmean(counted) * most, self.component.round), most)
        return ComponentMark(scores, make_ups, used, len(counted), highest_share, marks, reasons)

    def _awaited(self, roll: str) -> list[tuple[str, Score]]:
        """Returns a student's scores that are not known yet, each with its assessment's name."""
        scores = [(test.name, test.scores[roll]) for test in self.assessments]
        awaited = [(name, score) for name, score in scores if score.is_awaited]
        if any(score.state in ("AB", "EX") for _, score in scores):
            # A make-up test is awaited until it has any entry. Then an empty row did not sit it.
            retests = ((test.name, test.scores[roll]) for test in self.make_ups)
            awaited += [(name, score) for name, score in retests if score.state == "pending"]
        return awaited


def _shares(scores: list[Score], make_ups: list[Score]) -> tuple[list[float], list[float]]:
    """Returns the known shares, the best first, and those of them that are from make-up tests.

    A make-up test takes the place of an unexcused absence before an excused one.
    """
    states = [score.state for score in scores]
    make_up_shares = sorted(
        (score.share for score in make_ups if score.state == "marked"), reverse=True
    )
    used = make_up_shares[: states.count("AB") + states.count("EX")]
    zeros = [0.0] * max(states.count("AB") - len(used), 0)
    marked = [score.share for score in scores if score.state == "marked"]
    return sorted([*marked, *used, *zeros], reverse=True), used


def rule_words(component: Component, names: Sequence[str], make_ups: Sequence[str]) -> str:
    """Returns a component's rule as a sentence, given the names of its assessments."""
    tests = listed(names)
    if len(names) > 1:
        is_best = component.best and component.best < len(names)
        mean = "The best" if component.best == 1 else f"The average of the best {component.best}"
        tests = f"{mean if is_best else 'The average'} of {tests}"
    words = f"{tests}, scaled to {component.marks:g}{_ROUNDING_WORDS[component.round]}."
    return " ".join([words, *(f"{name} stands in for one absence." for name in make_ups)])


@dataclass(frozen=True)
class RegisterRow:
    """One student's line of the register."""

    student: Student
    marks: list[ComponentMark]

    @property
    def total(self) -> float | None:
        """The sum of the components as they are shown, or None if any is blank."""
        known = [component.marks for component in self.marks if component.marks is not None]
        return rounded(math.fsum(known), "none") if len(known) == len(self.marks) else None

    @property
    def figures(self) -> list[str]:
        """The components and the total as text. One that is not known is empty."""
        values = [*(component.marks for component in self.marks), self.total]
        return ["" if value is None else marks_text(value) for value in values]

    @property
    def reasons(self) -> list[str]:
        """Why the total is blank."""
        return list(
            dict.fromkeys(reason for component in self.marks for reason in component.reasons)
        )


@dataclass(frozen=True)
class Register:
    """The internal marks of a class."""

    title: str
    details: list[str]
    columns: list[RegisterColumn]
    students: list[Student]
    class_warnings: list[str]  # besides those of the assessments

    @cached_property
    def rows(self) -> list[RegisterRow]:
        """Each student's line, in the order of the class list."""
        return [
            RegisterRow(student, [column.mark_of(student.roll) for column in self.columns])
            for student in self.students
        ]

    @property
    def out_of(self) -> float:
        """The highest total."""
        return math.fsum(column.component.marks for column in self.columns)

    @property
    def sections(self) -> dict[str, list[RegisterRow]]:
        """The rows by section, in order of section. The key is empty for none."""
        names = sorted({s.section for s in self.students}, key=lambda n: (not n, natural_order(n)))
        return {name: [row for row in self.rows if row.student.section == name] for name in names}

    @property
    def blanks(self) -> dict[str, list[str]]:
        """The roll numbers of those with no total, by the reason."""
        return grouped((reason, row.student.roll) for row in self.rows for reason in row.reasons)

    @property
    def blank_notes(self) -> list[str]:
        """A line for each reason for a blank total, which names everyone that it affects."""
        return [
            f"{reason}. No total for "
            + ("anyone" if len(rolls) == len(self.rows) > 10 else first_few(rolls, len(rolls)))
            + "."
            for reason, rolls in self.blanks.items()
        ]

    @property
    def notes(self) -> list[str]:
        """What the lecturer should know before signing, besides the blank totals."""
        tests = (test for column in self.columns for test in column.assessments + column.make_ups)
        notes = dict.fromkeys(f"{test.name}: {note}" for test in tests for note in test.notes)
        return [*notes, *self.class_warnings]
