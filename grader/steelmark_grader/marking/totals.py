"""Adds up the marks of one question, with the lecturer's changes."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

from steelmark_generator.core.rounding import two_decimals
from steelmark_generator.problem.model import Problem
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.marking import reasons
from steelmark_grader.marking.result import StepMark
from steelmark_grader.scans.records import BoxState


def total(marks: Iterable[float]) -> float:
    """Returns the sum, to two decimals."""
    return two_decimals(math.fsum(marks))


@dataclass(frozen=True)
class Flag:
    """Something for the lecturer to look at."""

    kind: Literal[
        "unreadable",
        "unknown-step",
        "refused",
        "resubmitted",
        "sender",
        "empty",
        "pending",
        "unconfirmed",
        "page",
        "copied",
        "override",
        "late",
    ]
    question: str | None
    message: str
    step: str = ""


class Override(NamedTuple):
    """What the lecturer has changed in one step."""

    marks: float | None  # None, where only the answer was corrected
    typed: TypedAnswer  # what the student gave
    words: str  # for the student, with the reason


@dataclass(frozen=True)
class QuestionResult:
    """Works out one student's marks for one question. They are stored as a `StoredQuestion`."""

    id: str
    steps: list[StepMark]
    step_marks: Mapping[str, float] = field(default_factory=dict)  # empty for the problem's own
    in_hundredths: bool = False  # whether each step's earned marks are rounded
    held: bool = False  # its carried marks do not count until the lecturer releases them
    overrides: Mapping[str, Override] = field(default_factory=dict)  # by step
    is_forfeit: bool = False  # the lecturer has upheld a flag of copying
    boxes: Mapping[str, BoxState] = field(default_factory=dict)  # by step, if it was scanned

    @property
    def problem(self) -> Problem:
        """The problem that the question was marked as."""
        return self.steps[0].step.problem

    def worth(self, mark: StepMark) -> float:
        """Returns the step's full marks, scaled to the question."""
        return self.step_marks.get(mark.step.name, mark.step.spec.marks)

    @cached_property
    def awarded(self) -> dict[str, float]:
        """What each answer earns, before any decision of the lecturer.

        It is the running total that is rounded, so that the printed marks add up to the exact sum.
        """
        awarded = [mark.share * self.worth(mark) for mark in self.steps]
        if self.in_hundredths:
            running = map(two_decimals, accumulate(awarded, initial=0.0))
            awarded = [two_decimals(after - before) for before, after in pairwise(running)]
        return {mark.step.name: marks for mark, marks in zip(self.steps, awarded, strict=True)}

    def lecturer_marks(self, mark: StepMark) -> float | None:
        """Returns the marks that the lecturer gave the step, if any."""
        override = self.overrides.get(mark.step.name)
        return override.marks if override else None

    def is_on_hold(self, mark: StepMark) -> bool:
        """Returns whether the step's carried marks wait for the lecturer's decision on copying."""
        return self.held and mark.status == "carried" and self.lecturer_marks(mark) is None

    def earned(self, mark: StepMark) -> float:
        """Returns the step's marks: the lecturer's if set, and none if held or forfeit."""
        if (marks := self.lecturer_marks(mark)) is not None:
            return marks
        return 0.0 if self.is_on_hold(mark) or self.is_forfeit else self.awarded[mark.step.name]

    def message(self, mark: StepMark) -> str:
        """Returns the step's reason, reworded if its marks are on hold or forfeit."""
        if self.is_forfeit:
            return reasons.without_promises(mark.message)
        return f"{mark.message} {reasons.HELD}" if self.is_on_hold(mark) else mark.message

    @cached_property
    def held_marks(self) -> float:
        """The carried marks that do not count until the lecturer releases them."""
        return total(self.awarded[mark.step.name] for mark in self.steps if self.is_on_hold(mark))

    @cached_property
    def marks(self) -> float:
        """The total that the steps have earned."""
        return total(map(self.earned, self.steps))

    @property
    def out_of(self) -> float:
        """The question's full marks."""
        return total(map(self.worth, self.steps))
