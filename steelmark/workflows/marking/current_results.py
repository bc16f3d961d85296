"""The marks for whatever goes out, brought up to date with the record first."""

from collections.abc import Iterable

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, Runner
from steelmark.workflows.marking.box_pictures import box_pictures
from steelmark.workflows.marking.freshness import mark_what_is_new, stored_feedback, stored_state
from steelmark.workflows.marking.published import waiting_warnings
from steelmark.workflows.records.earlier_paths import require_answer
from steelmark.workflows.records.held_back import OutgoingFeedback, held_back_warnings
from steelmark.workflows.records.key_record import KeyEventKind
from steelmark.workflows.records.own_files import stray_copies
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.documents import read_bytes
from steelmark_generator.core.errors import SteelmarkError, at, first_few
from steelmark_generator.render.student_documents import StudentDocuments
from steelmark_grader.results.stored import Feedback, FeedbackDetails, StoredResults, StoredStudent
from steelmark_grader.roster.identity import current_students
from steelmark_grader.roster.read_roster import read_roster

_FLAG_WARNINGS = {
    "override": "an override needs a look (see the report)",
    "late": "a hand-in is late by an unknown time, and has no penalty",
    "pending": "a part is not marked yet, so the total is partial",
    "unconfirmed": "scanned boxes wait for 'steelmark confirm', so the total is not final",
    "page": "a page is missing from the scans",
    "sender": "there is a doubt about who handed in (see the report)",
    "copied": "a question may be copied, so any carried marks in it are on hold",
}


def roster_now(store: Store, issued: Issued) -> tuple[str, list[Student]]:
    """Returns the roster's path and current students, so a new address needs no `generate`."""
    path = store.root / store.assignment().roster
    with at(path):
        return str(path), current_students(issued, read_roster(read_bytes(path), is_issued=True))


class CurrentResults:
    """The class's marks. Making one marks what is new, so hold the store's lock."""

    def __init__(self, store: Store, issued: Issued, runner: Runner = QUIET) -> None:
        self._store, self._issued = store, issued
        self._graded = mark_what_is_new(store, issued, runner)
        require_answer(store)
        state = stored_state(store)
        self.results = StoredResults.model_validate_json(store.results_file.read_bytes())
        self.students = {
            student.roll: student for student in self.results.students if student.submitted
        }
        self.accounts = state.accounts
        self.waiting = state.waiting  # changes to published marks, not accepted yet
        self.held = state.held  # by roll, what the feedback says in place of the key
        self._outgoing: OutgoingFeedback | None = None

    def final_marks(self) -> dict[str, StoredStudent]:
        """Returns the totals that are final, for a table that cannot say that one is partial."""
        final = {roll: marks for roll, marks in self.students.items() if not marks.is_partial}
        if not final and not all(marks.flagged("unconfirmed") for marks in self.students.values()):
            raise SteelmarkError(
                "no total is final yet: a part is still to be marked, or marks are held, for "
                f"{first_few(list(self.students))}. Settle those first."
            )
        if not final:
            raise SteelmarkError(
                "every total waits for scanned boxes to be confirmed. Confirm them on the page, "
                f'or with: steelmark confirm "{self._store.root}"'
            )
        return final

    def warnings(self) -> list[str]:
        """Returns what the lecturer should know before these marks go out."""
        found = waiting_warnings(self._store.root, self.waiting)
        if self._graded:
            if refused := [file["path"] for file in self._graded["refused"]]:
                found.append(f"these files were refused (see the report): {first_few(refused)}")
            moved = (change for change in self._graded["moved"] if not change["waiting"])
            found += [f"the same answers have a new total. {change['message']}" for change in moved]
        found += stray_copies(self._store)
        found += held_back_warnings(
            {roll: words for roll, words in self.held.items() if roll in self.students}
        )
        found += self._outgoing.warnings if self._outgoing else []
        for kind, words in _FLAG_WARNINGS.items():
            if rolls := [roll for roll, marks in self.students.items() if marks.flagged(kind)]:
                found.append(f"{words}: {first_few(rolls)}")
        return found

    def plan_sending(self) -> OutgoingFeedback:
        """Returns who will get a key, and sets `held` as it will be once hand-ins have closed."""
        self._outgoing = self._outgoing or OutgoingFeedback(self._store, self._issued)
        self.held = self._outgoing.held
        return self._outgoing

    def send_to(self, students: Iterable[Student], event: KeyEventKind = "shown") -> None:
        """Closes hand-ins, and records who gets a key. Call it before their feedback goes."""
        with_marks = (student for student in students if student.roll in self.students)
        if self.plan_sending().record_sending_to(with_marks, event):
            mark_what_is_new(self._store, self._issued)  # the files in `results` follow

    def feedback(self, student: Student) -> Feedback:
        """Returns the student's feedback, without the key if that is held back from them."""
        return stored_feedback(self._store, student).holding_back(self.held.get(student.roll, ""))

    def shown(self, student: Student) -> FeedbackDetails:
        """Returns what the student's feedback shows of each step."""
        return self.feedback(student).shown

    def pdf(self, student: Student) -> bytes:
        """Returns the student's feedback as a PDF."""
        from steelmark_grader.results.feedback_pdf import feedback_pdf

        feedback = self.feedback(student)
        pictures = box_pictures(self._store, feedback.marks)
        return feedback_pdf(StudentDocuments(self._issued, student), feedback, pictures)
