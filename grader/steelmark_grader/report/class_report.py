"""The class report, built up one student at a time."""

from collections.abc import Sequence

from steelmark_generator.assignment.issued import SECTION_HEADING, Issued, Student
from steelmark_generator.core.grouping import grouped
from steelmark_generator.render.html import render
from steelmark_grader.intake.file_record import FileRecord
from steelmark_grader.marking.totals import Flag
from steelmark_grader.report.attention import items_by_kind
from steelmark_grader.report.class_statistics import (
    FEWEST_FOR_CORRELATION,
    bands,
    mark_distribution,
)
from steelmark_grader.report.details import ReportDetails
from steelmark_grader.report.question import QuestionRecord
from steelmark_grader.results.class_totals import BATCH_HEADING, StudentTotals, sections
from steelmark_grader.results.mark_changes import MarkChange
from steelmark_grader.results.stored import StoredStudent

_MOST_MISTAKES_SHOWN = 6


class ClassRecord:
    """Collects the students' marks, and renders the class report from them."""

    def __init__(self, issued: Issued) -> None:
        self.issued = issued
        self.entries: list[StudentTotals] = []
        self.flags: list[tuple[Student, Flag]] = []
        self._counted_sheets: set[str] = set()  # a team's hand-in is one piece of work
        self._questions = {
            (rule.question, rule.issued): QuestionRecord(
                rule.question, issued.compiled[rule.problem], rule.marks
            )
            for rule in issued.marking
        }

    def add(
        self,
        student: Student,
        marks: StoredStudent,
        details: ReportDetails,
        published: StoredStudent | None = None,
    ) -> None:
        """Adds a student, whose totals are the `published` ones while a change to those waits."""
        self.entries.append(entry := StudentTotals(student, published or marks))
        self.flags += [(student, flag) for flag in details.flags]
        counted = [question for question in marks.counted if question.id in entry.by_question]
        sheet = self.issued.sheet_of(student)
        if counted and sheet.code not in self._counted_sheets:
            self._counted_sheets.add(sheet.code)
            problems = {question.id: question.problem for question in sheet.questions}
            for question in counted:
                record = self._questions[question.id, problems[question.id]]
                record.add(entry, question.steps, details.ratios.get(question.id, {}))

    @property
    def questions(self) -> list[QuestionRecord]:
        """The record of each problem that someone handed in, in the assignment's order."""
        order = list(self.issued.questions)
        answered = (record for record in self._questions.values() if record.entries)
        return sorted(answered, key=lambda record: order.index(record.id))

    def report(self, files: Sequence[FileRecord], waiting: Sequence[MarkChange] = ()) -> str:
        """Returns the page. `waiting` is the changes to published marks, not yet accepted."""
        entries, marks, questions = self.entries, _marks(self.entries), self.questions
        out_of = max((entry.out_of for entry in entries), default=0)
        by_section = sections(entries, SECTION_HEADING) or sections(entries, BATCH_HEADING)
        mistakes = [mistake for question in questions for mistake in question.shared_mistakes()]
        mistakes.sort(key=lambda mistake: -len(mistake.students))
        errors = [error for question in questions for error in question.unexplained_errors()]
        errors.sort(key=lambda error: (not error.casts_doubt_on_key, -len(error.students)))
        return render(
            "report/report.html",
            heading=self.issued.heading,
            entries=entries,
            out_of=out_of,
            distribution=mark_distribution(marks),
            bands=bands(marks, out_of),
            sections=[
                (name, len(members), mark_distribution(_marks(members)))
                for name, members in by_section
            ],
            has_teams=len(self._counted_sheets) < len(marks),
            items=items_by_kind(self.issued, self.flags),
            unexplained_errors=errors,
            mistakes=mistakes[:_MOST_MISTAKES_SHOWN],
            questions=questions,
            columns=list(self.issued.questions),
            fewest_for_correlation=FEWEST_FOR_CORRELATION,
            files=files,
            changes=waiting,
            working=attached_by_roll(files),
        )


def _marks(entries: Sequence[StudentTotals]) -> list[float]:
    """Returns the totals of those who handed in."""
    return [entry.marks for entry in entries if entry.by_question]


def attached_by_roll(files: Sequence[FileRecord]) -> dict[str, list[FileRecord]]:
    """Returns each student's attached photos and PDFs."""
    return grouped((file.rolls[0], file) for file in files if file.status == "attached")
