"""`send`: mail each student their own sheet, link or feedback, once."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from steelmark.mail.log import MailKind, MailLog, MailState
from steelmark.mail.message import build_message, one_line
from steelmark.mail.smtp import (
    ConnectionDroppedError,
    DeliveryUnknownError,
    MessageDeferredError,
    MessageRefusedError,
    QuotaError,
    SendingStoppedError,
    SmtpConnection,
)
from steelmark.storage.store import Store
from steelmark.workflows.common.progress import ProgressReporter, silent
from steelmark.workflows.marking.current_results import CurrentResults, roster_now
from steelmark.workflows.records.layouts import LayoutRecord
from steelmark.workflows.records.links import make as make_links
from steelmark_generator.assignment.issued import Issued, Student, roll_key
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.render.html import render
from steelmark_generator.render.student_documents import StudentDocuments
from steelmark_grader.roster.addresses import Mailbox, addresses_of

_NO_SHEET = "there is no sheet yet. Run 'steelmark generate'."
_CONNECTION_LOST = "The connection keeps ending. Run the same command later"
_QUOTA = "Your account has reached its sending limit. Run the same command later or tomorrow"
_BUSY = "The server keeps refusing for now. This is temporary. Run the same command later"
# Failures of each kind in a row that stop the run. A single one may concern only one student.
_STOP_AFTER = {
    DeliveryUnknownError: (2, _CONNECTION_LOST),
    ConnectionDroppedError: (5, _CONNECTION_LOST),
    QuotaError: (2, _QUOTA),
    MessageDeferredError: (5, _BUSY),
}


@dataclass(frozen=True)
class PlannedMessage:
    """One message that is ready to send."""

    student: Student
    address: str
    content: str  # a digest of what the PDF says, so that a new layout mails nobody again
    is_changed: bool
    subject: str
    body: str
    file_name: str  # empty, if nothing is attached


@dataclass
class Delivery:
    """What happened to the messages of one run."""

    sent: list[str] = field(default_factory=list)  # rolls
    failed: list[str] = field(default_factory=list)  # each with its reason
    in_doubt: list[str] = field(default_factory=list)
    stopped: str = ""


class Outbox:
    """Who is to be mailed, and why the others are not."""

    def __init__(self, store: Store, issued: Issued, kind: MailKind, again: Sequence[str]) -> None:
        """`again` has the rolls whose messages are in doubt, and are to be sent once more."""
        self._issued, self._noun = issued, kind.removesuffix("s")
        self._marked = marked = CurrentResults(store, issued) if kind == "feedback" else None
        self._links = links = make_links(store.root) if kind == "links" else None
        self._log, self._layouts = MailLog(store, kind), LayoutRecord(store)
        self._again = {roll_key(roll): roll for roll in again}
        self.messages: list[PlannedMessage] = []
        # The rolls of those who get no message, by the reason.
        self.already_sent, self.in_doubt, self.unmarked = list[str](), list[str](), list[str]()
        if marked:
            marked.plan_sending()
        self.warnings = marked.warnings() if marked else links.warnings if links else []
        self.roster, listed = roster_now(store, issued)
        with at(self.roster):
            self.column, addresses, faults = addresses_of(listed)
        has_sheet = {student.roll for student in issued.students}
        faults |= {student.roll: _NO_SHEET for student in listed if student.roll not in has_sheet}
        for student in issued.students:
            if marked and student.roll not in marked.students:
                self.unmarked.append(student.roll)
                faults.pop(student.roll, None)
            elif student.roll in addresses:
                self._plan(student, addresses[student.roll])
            else:
                faults.setdefault(student.roll, "they have left the roster.")
        self.unreachable = [f"{roll}: {fault}" for roll, fault in faults.items()]
        if unused := list(self._again.values()):
            raise SteelmarkError(
                f"--again {unused[0]}: no message to that roll number is in doubt. Leave it out."
            )

    def _plan(self, student: Student, address: str) -> None:
        """Adds the student's message, unless the same one has gone or may have gone."""
        content, last = self._content_digest(student), self._log.last(student.id, address)
        is_repeat = last and last.content == content
        if last and is_repeat and last.state == "sent":
            self.already_sent.append(student.roll)
        elif is_repeat and not self._again.pop(roll_key(student.roll), None):
            self.in_doubt.append(student.roll)
        else:
            is_changed = bool(last and not is_repeat)
            self.messages.append(self._message(student, address, content, is_changed))

    def _message(
        self, student: Student, address: str, content: str, is_changed: bool
    ) -> PlannedMessage:
        heading = self._issued.heading
        subject = f"{heading.title}: your {'revised ' * is_changed}{self._noun} ({student.roll})"
        body = render(
            "mail/link.txt" if self._links else "mail/attachment.txt",
            link=self._links and self._links.of(student.id),
            heading=heading,
            student=student,
            what=self._noun,
            revised=is_changed,
            shared=StudentDocuments(self._issued, student).is_shared,
        )
        name = "" if self._links else f"{student.file}-{self._noun}.pdf"
        return PlannedMessage(student, address, content, is_changed, one_line(subject), body, name)

    def _content_digest(self, student: Student) -> str:
        """Returns a digest of what the student's message says, whatever its layout.

        The log stores it, so any change to what goes into it would mail everyone again.
        """
        content: list[object] = [self._issued.id, self._issued.sheet_of(student).code]
        if self._links:
            content = [self._links.of(student.id)]
        elif self._marked:
            content += _feedback_content(self._marked, student)
        else:
            content += _sheet_content(self._issued, student)
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:20]

    def _pdf(self, student: Student) -> bytes:
        """Returns the attachment. It is typeset now, since a stored file might be the wrong one."""
        from steelmark_generator.render.printed_sheets import print_sheets

        if self._marked:
            return self._marked.pdf(student)
        (sheet,) = print_sheets([StudentDocuments(self._issued, student)]).sheets
        self._layouts.add([sheet.layout])
        return sheet.pdf

    def send(
        self, sender: Mailbox, connection: SmtpConnection, track: ProgressReporter = silent
    ) -> Delivery:
        """Sends every message, and stops early if the same kind of failure keeps happening."""
        delivery, failures = Delivery(), Counter[type[Exception]]()
        try:
            for message in track(self.messages, "Sending"):
                roll = message.student.roll
                try:
                    self._send(message, sender, connection)
                    delivery.sent.append(roll)
                    failures.clear()
                except MessageRefusedError as error:
                    delivery.failed.append(f"{roll} ({message.address}): {error}")
                    failures[type(error)] += 1
                except DeliveryUnknownError:
                    delivery.in_doubt.append(roll)
                    failures[DeliveryUnknownError] += 1
                for failure, (most, advice) in _STOP_AFTER.items():
                    if failures[failure] >= most:
                        raise SendingStoppedError(f"{advice}: it goes on where it stopped.")
        except SteelmarkError as error:
            delivery.stopped = str(error)
        finally:
            connection.close()
        return delivery

    def _send(self, message: PlannedMessage, sender: Mailbox, connection: SmtpConnection) -> None:
        def record(state: MailState) -> None:
            self._log.add(message.student.id, message.address, message.content, state)

        def attempt() -> None:
            connection.address(sender.address, message.address)
            if self._marked:
                self._marked.send_to([message.student], "mailed")
            record("sending")  # first, so that a crash leaves a doubt and never a second copy
            try:
                connection.hand_over(mail)
            except (MessageRefusedError, SendingStoppedError):
                record("refused")
                if self._marked:
                    self._marked.plan_sending().record_refusal()
                raise
            record("sent")

        to = Mailbox(message.student.name, message.address)
        pdf = self._pdf(message.student) if message.file_name else b""
        mail = build_message(sender, to, message.subject, message.body, message.file_name, pdf)
        connection.retrying(attempt)


@contextmanager
def outbox(folder: Path, kind: MailKind, again: Sequence[str] = ()) -> Iterator[Outbox]:
    """Yields the messages to send under the lock, so that what was previewed is what is sent."""
    with Store(folder).locked() as store:
        issued = store.issued()
        if kind == "sheets" and issued.class_test:
            raise SteelmarkError(
                f"{folder}: this is a class test, so its questions are not sent out. "
                f"Print {store.sheets / 'all.pdf'} for the room."
            )
        yield Outbox(store, issued, kind, again)


def _feedback_content(marked: CurrentResults, student: Student) -> list[object]:
    stored, shown = marked.students[student.roll], marked.shown(student)
    steps = [step for question in stored.questions for step in question.steps]
    if_any = [
        *(step.override for step in steps),
        *(question.copied.message for question in stored.questions if question.copied),
        stored.late,
        bool(shown.held_back),
    ]
    return [
        *(stored.marks, stored.out_of, stored.flagged("unknown-step")),
        *([s.name, s.status, s.marks, s.out_of, s.typed, s.message] for s in steps),
        *([step.answer, step.key] for question in shown.questions for step in question),
        *(question.marks for question in stored.questions),
        *filter(None, if_any),
    ]


def _sheet_content(issued: Issued, student: Student) -> list[object]:
    heading = issued.heading
    content: list[object] = [student.name, heading.title, heading.course, heading.instructions]
    if issued.dropped or issued.added:
        content.append(list(issued.questions))
    if any(revision.is_reworded for revision in issued.revisions):
        content.append(issued.sheet_of(student).revision)
    return content
