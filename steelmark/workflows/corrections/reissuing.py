"""`reissue`: give one student, or their group, another sheet."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, Runner
from steelmark.workflows.corrections.issued_transaction import IssuedChange, plan_change
from steelmark.workflows.marking.current_results import roster_now
from steelmark.workflows.marking.grading import GradeSummary
from steelmark.workflows.records.decisions import stored_decisions
from steelmark_generator.assignment.issued import Issued, Student, roll_key
from steelmark_generator.core.errors import EvaluationError, SteelmarkError, at, suggest
from steelmark_generator.issuing import issue_sheets, revisions
from steelmark_generator.issuing.sheet_compatibility import SheetMismatch
from steelmark_grader.roster.directory import StudentDirectory


class ReissueSummary(NamedTuple):
    """What a reissue did."""

    students: list[Student]  # who has another sheet now
    code: str
    withdrawn: str  # the code that they had
    joined: list[str]  # those who had the new sheet already
    left: list[str]  # those who keep the old one
    warnings: list[str]
    graded: GradeSummary | None


def reissue(folder: Path, roll: str, undo: bool = False, runner: Runner = QUIET) -> ReissueSummary:
    """Gives a student another sheet, or with `undo` their earlier one, and marks again."""
    with Store(folder).locked() as store:
        before, after = plan_change(
            store, partial(_with_earlier_sheet if undo else _with_new_sheet, store, roll)
        )
        student = _student_with_sheet(store, roll, before)
        old, new = before.sheet_of(student), after.sheet_of(student)
        moved = [member for member in old.rolls if member in new.rolls]
        warnings = list(_warnings(store, student, before, after))
        graded = IssuedChange(store, before, after, runner).apply(moved)
    return ReissueSummary(
        students=[student for student in after.students if student.roll in moved],
        code=new.code,
        withdrawn=old.code,
        joined=[member for member in new.rolls if member not in moved],
        left=[member for member in old.rolls if member not in moved],
        warnings=warnings,
        graded=graded,
    )


def _student_with_sheet(store: Store, roll: str, issued: Issued) -> Student:
    for student in issued.students:
        if roll_key(student.roll) == roll_key(roll):
            return student
    directory = StudentDirectory(issued)
    if (known := directory.with_roll(roll)) and (
        known.former or known.roll in issued.withdrawn_rolls
    ):
        return directory.in_class(roll)
    raise SteelmarkError(
        f"{store.root}: roll number '{roll}' has no sheet. "
        f"{suggest(roll, [student.roll for student in issued.students])} "
        "For a new student, add them to the roster and run 'steelmark generate'."
    )


def _with_new_sheet(store: Store, roll: str, issued: Issued) -> Issued:
    """Returns the record with new numbers for the student, or with their new group's sheet."""
    student = _student_with_sheet(store, roll, issued)
    roster = roster_now(store, issued)[1] if store.assignment_file.exists() else issued.students
    after = issue_sheets.with_reissued_sheet(
        issued, student.roll, {row.roll: row.group for row in roster}
    )
    # So that the gradebook shows the group that they have moved to.
    details = next((row.details for row in roster if row.roll == student.roll), student.details)
    updated = student.model_copy(update={"details": details})
    return after.with_changes(
        students=[updated if other is student else other for other in issued.students]
    )


def _with_earlier_sheet(store: Store, roll: str, issued: Issued) -> Issued:
    """Returns the record as before the student's reissue. Raises if a regrade prevents that."""
    student = _student_with_sheet(store, roll, issued)
    with at(store.root):
        after = issue_sheets.with_reissue_undone(issued, student.roll)
        try:
            # A regrade since then was not tried on the withdrawn sheet.
            for marking in after.marking if after.revisions[1:] else ():
                revisions.check_fit(
                    after, marking, after.compiled[marking.problem], is_edited=False
                )
        except (SheetMismatch, EvaluationError) as error:
            raise SteelmarkError(
                f"the regraded {marking.question} does not fit the earlier sheet: {error}. "
                "Undo the regrade first, or let the new sheet stand."
            ) from None
    return after


def _warnings(store: Store, student: Student, before: Issued, after: Issued) -> Iterator[str]:
    old, new = before.sheet_of(student), after.sheet_of(student)
    for old_question, new_question in zip(old.questions, new.questions, strict=True):
        if (
            old_question == new_question and new_question.given
        ):  # a question in words has no numbers
            yield f"{new_question.id} has too few variants, so its numbers are the same."
    if set(old.rolls) != set(new.rolls):
        for decision in stored_decisions(store, before):
            if decision.student == student and not (decision.question or decision.alone):
                yield (
                    f"{decision.place} names {student.roll}, so its '{decision.what}' has moved "
                    "with them. If it was for their former group, name another member in that row."
                )
