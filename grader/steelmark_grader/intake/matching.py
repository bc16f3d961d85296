"""Puts the answers of a hand-in under the questions and steps of one student's sheet."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from steelmark_generator.assignment.issued import IssuedQuestion
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.problem.model import Problem
from steelmark_grader.answers.typed import TypedAnswer, is_blank
from steelmark_grader.intake.hand_in import Entries, HandIn
from steelmark_grader.intake.lines import TOO_MANY_LINES, entries_in
from steelmark_grader.intake.step_names import answers_by_step, step_named
from steelmark_grader.tables import limits


@dataclass
class MatchedAnswers:
    """A hand-in's answers under the sheet's own names, and the names that match no step."""

    answers: dict[str, dict[str, TypedAnswer]] = field(
        default_factory=dict
    )  # by question, then step
    unknown: dict[str, list[str]] = field(default_factory=dict)  # by question; "" if none is named
    unread_columns: list[str] = field(default_factory=list)
    dropped_count: int = 0  # how many answers are to questions that were dropped
    dropped_answers: dict[str, dict[str, TypedAnswer]] = field(default_factory=dict)

    @cached_property
    def count(self) -> int:
        """How many steps are answered."""
        return sum(not is_blank(t) for steps in self.answers.values() for t in steps.values())

    @property
    def fits(self) -> bool:
        """Whether most of its answers name steps of this assignment."""
        return self.count + self.dropped_count > sum(map(len, self.unknown.values()))

    @property
    def is_only_dropped(self) -> bool:
        """Whether it answers dropped questions, and nothing else."""
        return bool(self.dropped_count) and not (self.count or self.unknown)

    def add(self, question: str, entries: Entries, problem: Problem | None) -> None:
        """Adds a question's answers by step. If the sheet has no such question, all are unknown."""
        if problem:
            self.answers[question], unknown = answers_by_step(entries, problem)
        else:
            unknown = [name or typed.text for name, typed in entries if not is_blank(typed)]
        if unknown:
            self.unknown[question] = unknown


def problems_by_id(questions: Iterable[IssuedQuestion]) -> dict[str, Problem]:
    """Each question's problem, under the question's id."""
    return {question.id: question.problem for question in questions}


def match_to_steps(
    parts: Iterable[HandIn],
    problems: Mapping[str, Problem],
    dropped: Mapping[str, Problem] | None = None,
    unnamed_to: str = "",
) -> MatchedAnswers:
    """The answers in the parts of one student's hand-in, by question and step.

    Answers to the `dropped` questions are recognised, and left out. The dropped question
    `unnamed_to` takes the answers to its steps that name no question.
    """
    matched, entries = MatchedAnswers(), defaultdict[str, Entries](list)
    dropped = dropped or {}

    def questions_asking(name: str) -> list[str]:
        if unnamed_to and step_named(name, dropped[unnamed_to]):
            return [unnamed_to]
        asking = [question for question, problem in problems.items() if step_named(name, problem)]
        return asking or [question for question in dropped if step_named(name, dropped[question])]

    def add(question: str, name: str, typed: TypedAnswer) -> None:
        if not question and len(found := questions_asking(name) or list(problems)) == 1:
            question = found[0]
        entries[question].append((name, typed))

    for part in parts:
        if sum(len(lines) for _, lines in part.texts) > limits.LINES_OF_A_STUDENT:
            raise SteelmarkError(TOO_MANY_LINES)
        for question, found in part.answers.items():
            for name, typed in found:
                add(question, name, typed)
        for question, lines in part.texts:
            for entry in entries_in(lines, question, {**dropped, **problems}):
                add(*entry)
        for heading, typed in part.columns:
            # Beside "Q1 V_dsb", a column "Section" is the student's class, not a step.
            if questions_asking(heading) and not (part.answers or part.texts):
                add("", heading, typed)
            else:
                matched.unread_columns.append(heading)
    for question, found in entries.items():
        if question in dropped:
            matched.dropped_count += sum(not is_blank(typed) for _, typed in found)
            matched.dropped_answers[question] = answers_by_step(found, dropped[question])[0]
        else:
            matched.add(question, found, problems.get(question))
    return matched
