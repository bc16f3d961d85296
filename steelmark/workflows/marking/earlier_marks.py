"""The marks as they stood before this marking, to compare the new ones with."""

import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from steelmark.storage.marking_cache import StudentRow
from steelmark.storage.store import Store
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.documents import M, parse_json, validate
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.overrides.override_fingerprints import MarkedWork
from steelmark_grader.results.stored import Feedback, FeedbackDetails, StoredResults, StoredStudent

_UNREADABLE = (SteelmarkError, OSError, KeyError, EOFError, zipfile.BadZipFile, zlib.error)
_FIRST_FORMAT_EXPORTS = ("moodle-grades.csv", "moodle-feedback.zip", "canvas-grades.csv")


class EarlierStudentMarks(NamedTuple):
    """One student's earlier marks."""

    marks: StoredStudent
    sheet: str
    inputs: str  # as `StudentRow.inputs`; empty if it is not known


class EarlierMarks:
    """The last marking, from the cache or, if that is lost or out of date, from `results`."""

    def __init__(self, store: Store, issued: Issued, rows: Mapping[str, StudentRow]) -> None:
        self._store, self._issued = store, issued
        self.is_first_format = store.first_format_workings.exists()
        self._rows = {} if self.is_first_format else rows

    def of(self, student: Student) -> EarlierStudentMarks | None:
        """Returns the student's marks, if they were marked before."""
        if self._rows:
            row = self._rows.get(student.id)
            return EarlierStudentMarks(row.stored_student(), row.sheet, row.inputs) if row else None
        rolls = [student.roll, *(former.roll for former in student.former)]
        if not (marks := next(filter(None, map(self._results_by_roll.get, rolls)), None)):
            return None
        work = self.work(student)
        return EarlierStudentMarks(
            marks, work.sheet if work else self._issued.sheet_of(student).code, ""
        )

    def feedback(self, student: Student, marks: StoredStudent) -> Feedback:
        """Returns those marks with their working, as far as that was kept."""
        if row := self._rows.get(student.id):
            return row.feedback()
        shown = self._from_workings(FeedbackDetails, "students", student)
        return Feedback(marks=marks, shown=shown or FeedbackDetails.answers_of(marks))

    def work(self, student: Student) -> MarkedWork | None:
        """Returns the answers that were marked, which a new override was made on."""
        if row := self._rows.get(student.id):
            return MarkedWork.model_validate_json(row.work)
        return self._from_workings(MarkedWork, "work", student)

    def first_format_exports(self) -> list[str]:
        """Returns the PDFs and LMS files in `results` that the first release seems to have made."""
        if not self.is_first_format:
            return []
        pdfs = (
            f"feedback/{file}.pdf" for student in self._issued.everyone for file in student.files
        )
        names = [*_FIRST_FORMAT_EXPORTS, *pdfs]
        return [name for name in names if (self._store.results / name).is_file()]

    @cached_property
    def _results_by_roll(self) -> dict[str, StoredStudent]:
        with suppress(SteelmarkError):
            results = self._store.record(self._store.results_file, StoredResults)
            if results and results.assignment == self._issued.id:
                return {student.roll: student for student in results.students}
        return {}

    @cached_property
    def _workings(self) -> dict[str, bytes]:
        """The files in the zip in which the first release kept each student's working."""
        with suppress(*_UNREADABLE), zipfile.ZipFile(self._store.first_format_workings) as archive:
            return {name: archive.read(name) for name in archive.namelist()}
        return {}

    def _from_workings(self, model: type[M], folder: str, student: Student) -> M | None:
        for file in student.files:
            with suppress(KeyError, SteelmarkError):
                return validate(model, parse_json(self._workings[f"{folder}/{file}.json"]))
        return None
