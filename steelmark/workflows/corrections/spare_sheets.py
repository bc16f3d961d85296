"""`spare`: say which student used a spare sheet, or undo that."""

from pathlib import Path
from typing import NamedTuple

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, Runner
from steelmark.workflows.corrections.issued_transaction import IssuedChange
from steelmark.workflows.marking.freshness import mark_what_is_new, stored_feedback, stored_state
from steelmark.workflows.marking.grading import GradeSummary
from steelmark_generator.assignment.issued import Issued, Sheet, Student, alphanumeric_key
from steelmark_generator.core.errors import SteelmarkError, at, first_few
from steelmark_generator.issuing import spares
from steelmark_grader.roster.directory import StudentDirectory


class SpareChange(NamedTuple):
    """What matching a spare sheet, or undoing that, did."""

    code: str
    student: Student | None  # None if there was no match to undo
    own_sheet: str  # the code of the sheet that was first issued to the student
    is_unchanged: bool
    graded: GradeSummary | None  # None, if the class has not been marked


def spare_holders(issued: Issued) -> dict[str, Student | None]:
    """Returns who each spare sheet is matched to, by its code."""
    students = {student.roll: student for student in issued.everyone}
    matched = {sheet.code: students[sheet.rolls[0]] for sheet in spares.matched_spares(issued)}
    return dict(sorted((dict.fromkeys(issued.spare_by_code) | matched).items()))


def match_spare(
    folder: Path, code: str, roll: str, runner: Runner = QUIET, replaces_answers: bool = False
) -> SpareChange:
    """Makes a spare the student's sheet in place of their own, and marks again.

    If their own sheet has answers, it is refused unless it `replaces_answers`.
    """
    with Store(folder).locked() as store:
        after = before = store.issued()
        with at(store.root):
            spare, student = _spare_with_code(before, code), _student_in_class(before, roll)
            if not spare.rolls:
                after = spares.with_spare_matched(before, spare.code, student)
                if not replaces_answers and _has_answers(store, before, student, runner.cores):
                    raise SteelmarkError(
                        f"{student.roll} {student.name} has answers on their own sheet, which "
                        "would stop counting. Check the roll number. If it is right, add --replace."
                    )
            elif student.roll not in spare.rolls:
                raise SteelmarkError(
                    f"spare sheet {spare.code} is already matched to {spare.rolls[0]}. If that "
                    f"was a mistake, first run: steelmark spare DIR {spare.code} --undo"
                )
            elif spare.replaced_by:
                raise SteelmarkError(
                    f"{student.roll} has been reissued since. To match sheet {spare.code} again, "
                    f"first run: steelmark spare DIR {spare.code} --undo"
                )
        # Even if nothing changes, so that a second run finishes an interrupted one.
        graded = IssuedChange(store, before, after, runner).apply()
    own_sheet = after.sheet_by_code[spare.code].spare_for
    return SpareChange(spare.code, student, own_sheet, after is before, graded)


def _has_answers(store: Store, issued: Issued, student: Student, cores: int) -> bool:
    """Returns whether the student's present sheet has been answered. Hold the lock."""
    if not store.has_hand_ins():
        return False
    mark_what_is_new(store, issued, Runner(cores=cores))
    is_scanned = stored_state(store).scans.is_used(issued.sheet_of(student).code)
    return is_scanned or stored_feedback(store, student).marks.submitted


def unmatch_spare(folder: Path, code: str, runner: Runner = QUIET) -> SpareChange:
    """Frees a spare, gives its student back their own sheet, and marks again."""
    with Store(folder).locked() as store:
        before = store.issued()
        with at(store.root):
            spare = _spare_with_code(before, code)
            after = spares.with_spare_unmatched(before, spare.code) if spare.rolls else before
        # Even if nothing changes, so that a second run finishes an interrupted one.
        graded = IssuedChange(store, before, after, runner).apply()
    student = spare_holders(before)[spare.code]
    own_sheet = after.sheet_of(student).code if student else ""
    return SpareChange(spare.code, student, own_sheet, after is before, graded)


def _spare_with_code(issued: Issued, typed: str) -> Sheet:
    code, codes = alphanumeric_key(typed), list(spare_holders(issued))
    if code in codes:
        return issued.spare_by_code.get(code) or issued.sheet_by_code[code]
    if not codes:
        raise SteelmarkError(
            "it has no spare sheets. Put a line such as spare_sheets = 5 at the top of "
            "assignment.toml, and run 'steelmark generate'."
        )
    raise SteelmarkError(
        f"'{typed[:20]}' is not the code of a spare sheet. They are: {first_few(codes, 20)}."
    )


def _student_in_class(issued: Issued, roll: str) -> Student:
    directory = StudentDirectory(issued)
    if not directory.with_roll(roll):
        near = directory.nearest_roll(roll)
        raise SteelmarkError(
            f"roll number '{roll[:40]}' is not in the class{f' (is it {near}?)' if near else ''}. "
            "For a new student, first add them to the roster and run 'steelmark generate'."
        )
    return directory.in_class(roll)
