"""One hand-in for a sheet, among the several that a student may send."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from steelmark_generator.problem.model import Problem, Step
from steelmark_grader.answers.typed import TypedAnswer, is_blank, read_answer
from steelmark_grader.intake.file_record import FileRecord
from steelmark_grader.intake.matching import MatchedAnswers
from steelmark_grader.marking.totals import Flag

# The answers to one question: each step's name, with its `comparable_answer`.
ComparableAnswers = frozenset[tuple[str, str]]


@dataclass(eq=False)
class HandInVersion:
    """A hand-in's answers, with who sent it and when."""

    roll: str  # of a group, the member who handed it in
    file: FileRecord
    place: str  # the file, and the row if each is a hand-in
    matched: MatchedAnswers
    problems: Mapping[str, Problem]  # by question
    account: str = ""  # the email, or the Moodle or Canvas account, that sent it
    is_own_account: bool = False  # by the roster
    is_doubtful: bool = False  # it may be a classmate's, or for another assignment
    flags: list[Flag] = field(default_factory=list)
    times: tuple[datetime, ...] = ()  # in UTC: two, if its day and month may be either way round

    @property
    def is_correction(self) -> bool:
        """Whether the lecturer added it as a correction."""
        return self.file.addition.is_correction

    @cached_property
    def comparable(self) -> dict[str, ComparableAnswers]:
        """The answers to each question that it answers, in a form that any copy of it shares."""
        found = {}
        for question, steps in self.matched.answers.items():
            asked = [step for step in self.problems[question].asked if step.name in steps]
            texts = {step.name: _comparable_in_one_box(steps[step.name], step) for step in asked}
            # The page has no box for a part that the lecturer marks.
            boxed = [step.name for step in asked if step.has_key and texts[step.name]]
            found[question] = frozenset(
                (name, texts[name]) for name in boxed or texts if texts[name]
            )
        return {question: answers for question, answers in found.items() if answers}

    @property
    def emptied(self) -> list[str]:
        """The questions whose boxes the student cleared on the web page."""
        listed = self.matched.answers if self.file.is_page_boxes else {}
        return [question for question in listed if question not in self.comparable]


def in_one_box(typed: TypedAnswer, step: Step) -> str:
    """The answer as one text with the same meaning, where its unit had a column of its own."""
    text, unit = typed.text, typed.unit
    if unit in ("", step.unit.name) or not (step.has_key and text):
        return text
    if is_blank(TypedAnswer(unit)) or is_blank(typed):
        return text
    joined, meant = f"{text} {unit}", read_answer(typed, step)
    if meant.outcome != "value":
        return joined
    after_figure = re.sub(r"(?<=\d)\.?(?=\D*$)", lambda _: f" {unit}", text, count=1)
    ways = (joined, text, after_figure) if text[-1].isdigit() else (text, joined, after_figure)
    return next(
        (way for way in ways if read_answer(TypedAnswer(way), step).value == meant.value), joined
    )


def _comparable_in_one_box(typed: TypedAnswer, step: Step) -> str:
    one_box = TypedAnswer(in_one_box(typed, step), fault=typed.fault) if typed.unit else typed
    return comparable_answer(one_box, step.unit.name)


def comparable_answer(typed: TypedAnswer | None, unit_asked: str) -> str:
    """An answer as text that is the same in every kind of file. A blank is empty."""
    if typed is None or is_blank(typed):
        return ""
    text = " ".join(typed.text[:400].split())
    is_as_asked = typed.unit in ("", unit_asked)
    text = text.removesuffix(f" {unit_asked}") if is_as_asked else f"{text} {typed.unit}"
    try:
        return str(float(text))
    except ValueError:
        return text
