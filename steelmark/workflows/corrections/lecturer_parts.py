"""The drawings and written answers that the lecturer marks, one part at a time across the class."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, Runner
from steelmark.workflows.corrections.overriding import override_many
from steelmark.workflows.marking.freshness import stored_state
from steelmark.workflows.records.decisions import stored_decisions
from steelmark_generator.assignment.issued import Issued, IssuedQuestion, Student
from steelmark_generator.core.grouping import grouped
from steelmark_generator.core.rounding import two_decimals
from steelmark_generator.problem.model import Step
from steelmark_grader.answers.typed import match_name
from steelmark_grader.overrides.table import Decision
from steelmark_grader.results.stored import StoredResults, StoredStudent
from steelmark_grader.tables.cells import number_in_cell

MAX_COMMENT_LENGTH = 800
_TICKED = re.compile(r"Scheme points earned: (\d{1,3}(?:, \d{1,3})*)\. ?")


class PartMark(NamedTuple):
    """The lecturer's marks for one answer. Empty `marks` means that it is not marked."""

    marks: str = ""
    ticked: Sequence[int] = ()  # the scheme's points, counted from 1
    comment: str = ""

    @property
    def reason(self) -> str:
        """The ticks and the comment, as the overrides table keeps them and the student reads."""
        numbers = ", ".join(map(str, sorted(set(self.ticked))))
        return f"Scheme points earned: {numbers}. {self.comment}" if numbers else self.comment

    @classmethod
    def of(cls, decision: Decision) -> "PartMark":
        """Returns the marks that a row of the overrides table gives."""
        found = _TICKED.match(decision.reason)
        ticked = [int(number) for number in found[1].split(", ")] if found else []
        return cls(f"{decision.value:g}", ticked, decision.reason[found.end() if found else 0 :])


@dataclass(frozen=True)
class PartAnswer:
    """One sheet's answer to a part that the lecturer marks."""

    sheet: str
    students: list[Student]  # more than one, for a group
    question: IssuedQuestion
    step: Step
    typed: str
    mark: PartMark

    @property
    def asks(self) -> str:
        """What the part asks for, or the whole question if it has no other part."""
        key = self.question.key()
        return key.text(self.step.spec.asks) if key.problem.asked[1:] else " ".join(key.wording())

    @property
    def model_answer(self) -> str:
        """The model answer, if the part has one."""
        return self.question.key().text(self.step.spec.model_answer)

    @property
    def worth(self) -> float:
        """The part's full marks, as the sheet prints them."""
        return two_decimals(self.question.step_marks[self.step.name])

    @property
    def points(self) -> list[tuple[str, float]]:
        """Each point of the scheme, with its share of the part's marks."""
        scheme, key = self.step.spec.scheme, self.question.key()
        scheme_total = sum(point.marks for point in scheme)
        return [(key.text(point.says), self.worth * point.marks / scheme_total) for point in scheme]

    def refusal(self, mark: PartMark) -> str:
        """Returns why this mark cannot be given, or an empty string if it can."""
        number = number_in_cell(mark.marks) if mark.marks else 0
        if number is None or not 0 <= number <= self.worth:
            return f"Give a number from 0 to {self.worth:g}."
        if len(mark.comment) > MAX_COMMENT_LENGTH:
            return f"The comment is over {MAX_COMMENT_LENGTH} characters. Shorten it."
        return ""


def answers_by_part(
    store: Store, issued: Issued, results: StoredResults | None
) -> dict[tuple[str, str], list[PartAnswer]]:
    """Returns the answers to mark, by question and step, from each sheet with any work in."""
    marks_given, parts = _marks_given(store, issued), defaultdict(list)
    for code, team, result in _sheets_with_work(store, issued, results):
        passed_over = {question.id for question in result.questions if question.is_passed_over}
        for question in issued.questions_on(issued.sheet_of(team[0])):
            if question.id in passed_over and question.problem.solved:
                continue  # its boxes show that the student chose the alternative
            decisions = marks_given.get((code, question.id), [])
            for step in (step for step in question.problem.asked if not step.has_key):
                typed, mark = _typed_and_mark(result, question.id, step.name, decisions)
                answer = PartAnswer(code, team, question, step, typed, mark)
                parts[question.id, step.name].append(answer)
    return dict(parts)


def _sheets_with_work(
    store: Store, issued: Issued, results: StoredResults | None
) -> Iterator[tuple[str, list[Student], StoredStudent]]:
    """Yields the code, students and marks of each sheet with answers, scans or attached files."""
    marks_by_roll = {marks.roll: marks for marks in results.students} if results else {}
    state = stored_state(store)
    teams = grouped((issued.sheet_of(student).code, student) for student in issued.students)
    for code, team in teams.items():
        is_scanned = state.scans.is_used(code) or code in state.scans.extra
        has_working = is_scanned or any(student.roll in state.attached for student in team)
        if (marks := marks_by_roll.get(team[0].roll)) and (marks.submitted or has_working):
            yield code, team, marks


def _marks_given(store: Store, issued: Issued) -> dict[tuple[str, str], list[Decision]]:
    """Returns the decisions that give a whole sheet marks, by its code and the question."""
    given: dict[tuple[str, str], list[Decision]] = {}
    for decision in stored_decisions(store, issued):
        student = decision.student
        if not student or decision.what != "marks" or student.roll in issued.withdrawn_rolls:
            continue
        if not (decision.alone and issued.team(student.roll)[1:]):
            place = issued.sheet_of(student).code, decision.question
            given.setdefault(place, []).append(decision)
    return given


def _typed_and_mark(
    result: StoredStudent, question_id: str, step_name: str, decisions: Sequence[Decision]
) -> tuple[str, PartMark]:
    """Returns what the student typed for a step, and the lecturer's mark if it still holds."""
    steps = {
        step.name: step
        for question in result.questions
        if question.id == question_id
        for step in question.steps
    }
    stored, names = steps.get(step_name), steps or [step_name]
    decision = next((d for d in decisions if match_name(d.step, names) == step_name), None)
    has_lapsed = stored and stored.status == "pending"  # the work has changed since it was marked
    mark = PartMark.of(decision) if decision and not has_lapsed else PartMark()
    return str(stored.typed or "") if stored else "", mark


def give_marks(
    store: Store,
    answers: Sequence[PartAnswer],
    marks: Mapping[str, PartMark],
    runner: Runner = QUIET,
) -> dict[str, str]:
    """Records marks, given by sheet code, as overrides. Returns why any was refused, by code."""
    by_sheet = {answer.sheet: answer for answer in answers}
    refused, added, removed = {}, [], []
    for code, mark in marks.items():
        if not (answer := by_sheet.get(code)):
            refused[code] = "This sheet no longer counts. Load the page again."
        elif refusal := answer.refusal(mark):
            refused[code] = refusal
        else:
            roll, question = answer.students[0].roll, answer.question.id
            place = {"roll": roll, "question": question, "step": answer.step.name}
            if mark.marks:
                added.append(place | {"marks": mark.marks, "reason": mark.reason})
            else:
                removed.append((place, "marks"))
    if added or removed:
        override_many(store.root, added, removed, runner)
    return refused
