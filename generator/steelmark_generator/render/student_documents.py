"""One student's documents: the sheet in each format, and the worked key."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from steelmark_generator.assignment.issued import (
    Issued,
    IssuedQuestion,
    Sheet,
    Student,
    required_questions,
)
from steelmark_generator.problem.solve import Values, as_json
from steelmark_generator.render.answer_workbook import ANSWER_COLUMNS, AnswerRow, xlsx_bytes
from steelmark_generator.render.drawings.solution import solution_drawings
from steelmark_generator.render.html import render
from steelmark_generator.render.sheet import QuestionView, issued_question_view
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_generator.render.working import Working

Answers = Mapping[str, Mapping[str, str]]  # by question, then step


@dataclass(frozen=True)
class StudentDocuments:
    """Renders one student's sheet and key."""

    issued: Issued
    student: Student
    as_printed: bool = False  # the key and the feedback follow a regrade, but the sheet never does
    spare: Sheet | None = None  # an unmatched spare, to print in place of the student's sheet

    @classmethod
    def for_spare(cls, issued: Issued, spare: Sheet) -> "StudentDocuments":
        """The documents of a spare sheet, with no name or roll number."""
        return cls(issued, Student(roll="", name=""), spare=spare)

    @property
    def sheet(self) -> Sheet:
        """The sheet that is rendered."""
        return self.spare or self.issued.sheet_of(self.student)

    @cached_property
    def printed(self) -> "StudentDocuments":
        """The documents as they were handed out, before any regrade."""
        is_same = self.sheet.revision == self.issued.current_revision
        return self if is_same else replace(self, as_printed=True)

    @property
    def is_shared(self) -> bool:
        """Whether the sheet belongs to a group."""
        return bool(self.sheet.group or self.sheet.rolls[1:])

    @property
    def code(self) -> str:
        """The sheet code."""
        return self.sheet.code

    @cached_property
    def questions(self) -> list[IssuedQuestion]:
        """The student's questions."""
        sheet = self.sheet
        return self.issued.printed(sheet) if self.as_printed else self.issued.questions_on(sheet)

    @cached_property
    def _keys(self) -> list[Values]:
        """Each question's key, shared by both forms of the key so that it is solved once."""
        return [question.key() for question in self.questions]

    @cached_property
    def views(self) -> list[QuestionView]:
        """What is printed for each question."""
        return [issued_question_view(question) for question in self.questions]

    @property
    def out_of(self) -> float:
        """The maximum marks."""
        return sum(question.marks for question in required_questions(self.questions))

    def page(self, template: str, **context: object) -> str:
        """A template rendered with this student's heading and questions."""
        return render(
            template,
            heading=self.issued.heading,
            letterhead=self.issued.letterhead,
            class_test=self.issued.class_test,
            student=self.student,
            code=self.code,
            shared=self.is_shared,
            questions=self.views,
            out_of=self.out_of,
            **context,
        )

    def sheet_html(self) -> str:
        """The question sheet as a web page."""
        return self.printed.page("sheets/sheet.html")

    def sheet_csv(self, answers: Answers | None = None, label: str = "") -> bytes:
        """The answer sheet as CSV, empty or filled with `answers`."""
        return csv_bytes([ANSWER_COLUMNS, *(row.cells for row in self._rows(answers, label))])

    def sheet_xlsx(self, answers: Answers | None = None, label: str = "") -> bytes:
        """The answer sheet as a workbook, empty or filled with `answers`."""
        return xlsx_bytes(self._rows(answers, label))

    def sheet_lines(self, answers: Answers) -> str:
        """The answers as typed lines, as the HTML sheet's copy button gives them."""
        lines = [f"Roll: {self.student.roll}", f"Sheet: {self.code}"]
        for question, steps in answers.items():
            lines += [question, *(f"{step} = {text}" for step, text in steps.items() if text)]
        return "\n".join(lines) + "\n"

    def _rows(self, answers: Answers | None, label: str) -> list[AnswerRow]:
        """`label` goes before what each row asks, so that a copy of any row carries it."""
        rows = []
        for question, view in zip(self.printed.questions, self.printed.views, strict=True):
            for step, box in zip(question.problem.asked, view.boxes, strict=True):
                asks = step.under_part(f"{box.asks} ({box.hint})" if box.hint else box.asks)
                asks = f"{label}: {asks}" if label else asks
                answer = answers[question.id].get(step.name, "") if answers else ""
                place = (self.student.roll, self.code, question.id, step.name)
                unit = step.unit.name if box.unit else ""
                rows.append(
                    AnswerRow((*place, asks, answer, unit), tuple(box.words), box.by_lecturer)
                )
        return rows

    def key_html(self) -> str:
        """The worked solutions as a web page."""
        return self.page(
            "sheets/key.html",
            solutions=[Working().whole(key) for key in self._keys],
            drawings=list(map(solution_drawings, self._keys)),
        )

    def key_json(self) -> dict[str, object]:
        """The answer key, ready to write as JSON."""
        questions = [
            {"id": question.id, **as_json(key, question.step_marks)}
            for question, key in zip(self.questions, self._keys, strict=True)
        ]
        return {"roll": self.student.roll, "sheet": self.code, "questions": questions}
