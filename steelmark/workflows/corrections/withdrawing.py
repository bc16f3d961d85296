"""`withdraw`: take a student out of the class, or put them back. Nothing of theirs is deleted."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, Runner
from steelmark.workflows.corrections.issued_transaction import IssuedChange
from steelmark.workflows.delivery.link_cards import refresh_link_cards
from steelmark.workflows.marking.grading import GradeSummary
from steelmark_generator.assignment import enrolment
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.errors import at
from steelmark_grader.roster.directory import StudentDirectory


class EnrolmentChange(NamedTuple):
    """What withdrawing or restoring did."""

    student: Student
    is_unchanged: bool
    graded: GradeSummary | None  # None, if the class has not been marked


def withdraw(
    folder: Path, roll: str, undo: bool = False, runner: Runner = QUIET
) -> EnrolmentChange:
    """Leaves the student out of every output, and closes their link.

    With `undo`, gives them back their sheet, link, hand-ins and marks.
    """
    with Store(folder).locked() as store:
        before = store.issued()
        with at(store.root):
            student = StudentDirectory(before).student_with(roll)
            after = (enrolment.with_restored if undo else enrolment.with_withdrawn)(before, student)
        graded = _apply(store, before, after, [student], runner)
    was_withdrawn = student.roll in before.withdrawn_rolls
    return EnrolmentChange(student, is_unchanged=was_withdrawn != undo, graded=graded)


def change_many(
    store: Store, leaving: Sequence[Student], returning: Sequence[Student], runner: Runner = QUIET
) -> None:
    """Withdraws some students and restores others, writing the class's files only once."""
    if not (changed := [*leaving, *returning]):
        return
    with store.locked():
        before = after = store.issued()
        for student in returning:
            after = enrolment.with_restored(after, student)
        for student in leaving:
            after = enrolment.with_withdrawn(after, student)
        _apply(store, before, after, changed, runner)


def _apply(
    store: Store, before: Issued, after: Issued, changed: Sequence[Student], runner: Runner
) -> GradeSummary | None:
    """Stores the change even if it is none, so that a second run finishes an interrupted one."""
    change = IssuedChange(store, before, after, runner)
    graded = change.begin()
    refresh_link_cards(store)
    change.finish([student.roll for student in changed])
    return graded
