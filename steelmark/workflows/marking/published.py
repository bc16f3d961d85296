"""Marks that have gone out stay as they are until the lecturer accepts a change to them.

A change that follows from a student's own new hand-in, or from the lecturer's own decision, needs
no acceptance. One that comes from a new release of steelmark, or from a classmate's hand-in, does.
"""

from collections.abc import Iterable
from pathlib import Path

from steelmark.mail.log import MailLog
from steelmark.storage.marking_cache import MarkingState, StudentRow
from steelmark.storage.store import Store
from steelmark.workflows.marking.earlier_marks import EarlierMarks, EarlierStudentMarks
from steelmark.workflows.marking.fingerprints import code_digest, digest_of
from steelmark.workflows.records.key_record import stored_key_record
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.documents import FORMAT, Model
from steelmark_generator.core.errors import first_few
from steelmark_grader.results import mark_changes
from steelmark_grader.results.mark_changes import MarkChange
from steelmark_grader.results.stored import Feedback, StoredStudent

_FLAGS_THAT_STUDENTS_SEE = ("pending", "unconfirmed", "unknown-step")


class KeptMarks(Model):
    """The feedback that a student has had, kept while a change to it waits."""

    format: int = FORMAT
    sheet: str
    feedback: Feedback


def kept_file(store: Store, student: Student) -> Path:
    """Returns where the student's kept marks are, if they have any."""
    return store.published_marks / f"{digest_of(student.id)[:16]}.json"


def outgoing_feedback(store: Store, student: Student, row: StudentRow) -> Feedback:
    """Returns the marks that every output shows: the kept ones, or else the newest."""
    kept = store.record(kept_file(store, student), KeptMarks)
    if not kept or kept.sheet != row.sheet:
        return row.feedback()
    return _with_present_name_and_flags(kept.feedback, row.stored_student())


def waiting_warnings(folder: Path, waiting: Iterable[MarkChange]) -> list[str]:
    """Returns a warning that changes wait for acceptance, if any do."""
    if not (rolls := [change.student.roll for change in waiting]):
        return []
    return [
        f"these students keep the marks that have gone out, though they now mark differently: "
        f"{first_few(rolls)}. See why, and accept the new marks, under Review on the page or with: "
        f'steelmark accept "{folder}"'
    ]


class PublishedMarks:
    """Compares one marking with the last, and decides whose marks stay as they were."""

    def __init__(
        self, store: Store, issued: Issued, state: MarkingState, earlier: EarlierMarks
    ) -> None:
        self._store, self._issued, self._earlier = store, issued, earlier
        self._is_same_code = state.code == code_digest() and not earlier.is_first_format
        self._kept_files = set(store.published_marks.glob("*.json"))
        self._to_keep: dict[Path, KeptMarks] = {}
        self._to_drop: list[Path] = []
        self.student_ids = set(state.published)  # of those whose marks are known to have gone out
        self._has_read_the_logs = False
        if store.release_file.exists() or store.exports() or earlier.first_format_exports():
            self.student_ids |= {student.id for student in issued.students}
        self.kept: dict[str, Feedback] = {}  # by id
        self.waiting: list[MarkChange] = []
        self.applied: list[MarkChange] = []  # other totals for the same answers

    def compare(self, student: Student, row: StudentRow, is_marked_anew: bool) -> None:
        """Compares one student's newest marks with those that they had, and records any change."""
        path = kept_file(self._store, student)
        kept = self._store.record(path, KeptMarks) if path in self._kept_files else None
        if not (kept or is_marked_anew):
            return
        new = row.stored_student()
        if kept and not self._has_other_total(student, kept.sheet, kept.feedback.marks, new):
            self._to_drop.append(path)
            return
        if not kept and (kept := self._newly_kept(student, row, new)):
            self._to_keep[path] = kept
        if kept:
            self.kept[student.id] = _with_present_name_and_flags(kept.feedback, new)
            self.waiting.append(
                mark_changes.change_between(kept.feedback.marks, new, with_feedback=True)
            )

    def save(self) -> None:
        """Writes the kept marks. Call it before the earlier results are replaced."""
        for path, kept in self._to_keep.items():
            self._store.write(path, kept.model_dump_json(), durable=True)
        for path in self._to_drop:
            self._store.discard(path)

    def _newly_kept(
        self, student: Student, row: StudentRow, new: StoredStudent
    ) -> KeptMarks | None:
        """Returns the earlier marks, if they have gone out and the change needs acceptance."""
        old = self._earlier.of(student)
        if not old or not self._has_other_total(student, old.sheet, old.marks, new):
            return None
        if not self._needs_no_acceptance(old, row, new) and self._has_gone_out(student):
            return KeptMarks(sheet=row.sheet, feedback=self._earlier.feedback(student, old.marks))
        if mark_changes.has_same_answers(old.marks, new):
            self.applied.append(mark_changes.change_between(old.marks, new, with_feedback=True))
        return None

    def _needs_no_acceptance(
        self, old: EarlierStudentMarks, row: StudentRow, new: StoredStudent
    ) -> bool:
        """Returns whether only the student's hand-in or a lecturer's decision can be the cause."""
        if self._is_same_code:
            return old.inputs != row.inputs
        # An override that has lapsed may have done so because answers are read differently now.
        is_lapsed = bool(new.flagged("override"))
        return (
            mark_changes.has_same_automatic_marks(old.marks, new)
            and not is_lapsed
            and _has_new_decision(old.marks, new)
        )

    def _has_gone_out(self, student: Student) -> bool:
        """Returns whether the student may have seen their marks. The logs are read once."""
        if student.id not in self.student_ids and not self._has_read_the_logs:
            self.student_ids |= MailLog(self._store, "feedback").recipients()
            record = stored_key_record(self._store, self._issued)
            sheets_with_key_shown = {*record.shown, *record.assumed}
            students = self._issued.students
            self.student_ids |= {
                other.id
                for other in students
                if self._issued.sheet_of(other).code in sheets_with_key_shown
            }
            self._has_read_the_logs = True
        return student.id in self.student_ids

    def _has_other_total(
        self, student: Student, old_sheet: str, old: StoredStudent, new: StoredStudent
    ) -> bool:
        """Returns whether the total has changed, on the same sheet with the same steps."""
        sheet = self._issued.sheet_of(student)
        if not old.submitted or old_sheet != sheet.code or mark_changes.has_same_total(old, new):
            return False
        questions = self._issued.questions_on(sheet)
        steps = {asked.id: [step.name for step in asked.problem.asked] for asked in questions}
        return steps == {
            marked.id: [step.name for step in marked.steps] for marked in old.questions
        }


def _has_new_decision(old: StoredStudent, new: StoredStudent) -> bool:
    before, after = (
        ([step.override for step in marks.steps], [question.copied for question in marks.questions])
        for marks in (old, new)
    )
    return before != after


def _with_present_name_and_flags(kept: Feedback, new: StoredStudent) -> Feedback:
    """Returns the kept marks, with the student's present name and the lecturer's new flags."""
    flags = [flag for flag in kept.marks.flags if flag.kind in _FLAGS_THAT_STUDENTS_SEE]
    flags += [flag for flag in new.flags if flag.kind not in _FLAGS_THAT_STUDENTS_SEE]
    marks = kept.marks.model_copy(update={"roll": new.roll, "name": new.name, "flags": flags})
    return Feedback(marks=marks, shown=kept.shown)
