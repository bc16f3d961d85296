"""What the pages behind a student's link need to know about that student."""

from collections.abc import Iterable, Mapping
from functools import cached_property

from flask import g, render_template, request

from steelmark import clock
from steelmark.web.drafts import Draft, PostedBox
from steelmark.web.errors import log
from steelmark.web.site import ServedAssignment
from steelmark.workflows.records.web_hand_ins import Receipt
from steelmark_generator.assignment.issued import Student
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.problem.model import Step
from steelmark_generator.render.student_documents import StudentDocuments
from steelmark_grader.answers.typed import MAX_LENGTH, TypedAnswer, printable
from steelmark_grader.intake.collect import HandInCollection
from steelmark_grader.intake.version import in_one_box


class StudentContext:
    """The assignment, sheet and deadline behind one request from a student's link."""

    def __init__(self, folder: ServedAssignment, student: Student) -> None:
        self.now, self.folder, self.student = clock.now(), folder, student
        self.inbox = self.folder.inbox()
        self.issued = self.inbox.issued
        self.documents = StudentDocuments(self.issued, self.student).printed
        self.rules = self.folder.rules()
        self.window = self.rules.window_of(self.student.roll, self.now)
        self.draft_key = f"{self.issued.id} {self.documents.code}"

    @cached_property
    def steps(self) -> dict[str, Step]:
        """The steps to answer, by the name of their box, such as `Q1.V_dsb`."""
        return {
            f"{question.id}.{step.name}": step
            for question in self.documents.questions
            for step in question.problem.solved
        }

    @cached_property
    def receipts(self) -> list[Receipt]:
        """The hand-ins for the student's sheet, oldest first."""
        return self.inbox.receipts(self.student)

    def posted_boxes(self) -> dict[str, PostedBox]:
        """Returns the answer boxes of the posted form, by name."""
        return {
            box: PostedBox(
                _tidied(request.form[box]),
                request.form.get(f"was:{box}", type=_tidied),
                request.form.get(f"typed:{box}", type=float),
            )
            for box in self.steps
            if box in request.form
        }

    def answers_in(self, hand_ins: HandInCollection) -> dict[str, TypedAnswer]:
        """Returns the answers read, by box. A question that is answered has all its boxes here."""
        answers = hand_ins.answers.get(self.student.roll, {})
        places = {box: box.split(".", 1) for box in self.steps}
        return {
            box: answers[question].get(step, TypedAnswer())
            for box, (question, step) in places.items()
            if question in answers
        }

    def texts_in(self, receipts: Iterable[Receipt]) -> dict[str, str]:
        """Returns the answers in these hand-ins as the text of each box."""
        answers = self.answers_in(self.inbox.read(receipts))
        return {box: in_one_box(typed, self.steps[box]) for box, typed in answers.items()}

    def drafts(self) -> dict[str, Draft]:
        """Returns the saved drafts by box, or none if they cannot be read."""
        try:
            return self.folder.drafts.of_sheet(self.draft_key)
        except SteelmarkError as error:
            log.error("%s", error)
            return {}

    def save_drafts(self, texts: Mapping[str, str]) -> bool:
        """Saves drafts and returns whether that worked. A failure must never stop a hand-in."""
        try:
            self.folder.drafts.save(self.draft_key, texts)
        except SteelmarkError as error:
            log.error("%s", error)
            return False
        return True

    def page(self, name: str, **context: object) -> str:
        """Returns one of the student's pages."""
        return render_template(
            f"web/student/{name}.html",
            context=self,
            heading=self.issued.heading,
            window=self.window,
            **context,
        )


def _tidied(text: str) -> str:
    """Returns text on one line, cut just over the limit so that it is reported as too long."""
    return " ".join(printable(text).split())[: MAX_LENGTH + 1]


def student_context() -> StudentContext:
    """Returns the context of this request, making it on first use."""
    if "student_context" not in g:
        g.student_context = StudentContext(g.link_folder, g.link_student)
    found: StudentContext = g.student_context
    return found
