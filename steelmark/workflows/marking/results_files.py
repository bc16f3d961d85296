"""Writes the files in `results` that one marking has changed."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from steelmark.storage.marking_cache import StudentRow
from steelmark.storage.results_folder import ResultsUpdate
from steelmark.storage.store import Store
from steelmark.workflows.common.parallel import Workers
from steelmark.workflows.common.progress import ProgressReporter
from steelmark.workflows.marking.box_pictures import box_pictures
from steelmark.workflows.marking.fingerprints import digest_of
from steelmark.workflows.marking.published import PublishedMarks
from steelmark.workflows.records.decisions import stored_viva_marks
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.render.student_documents import StudentDocuments
from steelmark_grader.intake.file_record import FileRecord
from steelmark_grader.intake.uploads import Upload
from steelmark_grader.report.class_report import ClassRecord
from steelmark_grader.report.details import ReportDetails
from steelmark_grader.results.feedback import feedback_html
from steelmark_grader.results.gradebook import gradebooks
from steelmark_grader.results.stored import Feedback, StoredFile, results_json
from steelmark_grader.viva.marks import gradebook_columns


def link_to_working(
    store: Store, update: ResultsUpdate, numbers: Iterator[int], working: Upload
) -> str:
    """Returns the report's link to a photo or PDF. One in a zip is copied out first.

    The copy is numbered, so that a path inside a zip never decides where anything is written.
    """
    if working.on_disk is None:
        update.write_if_changed(link := f"working/{next(numbers)}{working.suffix}", working.data)
        return link
    try:
        relative = os.path.relpath(working.on_disk, store.root.resolve())
    except ValueError:  # on another drive
        return working.on_disk.as_uri()
    return quote(os.fsencode(Path("..", relative).as_posix()))


def _feedback_page(issued: Issued, job: tuple[Store, Student, StudentRow | Feedback, str]) -> bytes:
    store, student, source, held_back = job
    feedback = source if isinstance(source, Feedback) else source.feedback()
    documents, pictures = StudentDocuments(issued, student), box_pictures(store, feedback.marks)
    return feedback_html(documents, feedback.holding_back(held_back), pictures).encode()


@dataclass
class ResultsFiles:
    """One marking, ready to be written."""

    store: Store
    issued: Issued
    rows: Mapping[str, StudentRow]  # by id
    published: PublishedMarks
    update: ResultsUpdate

    def write_feedback(
        self, held_back: Mapping[str, str], workers: Workers, track: ProgressReporter
    ) -> None:
        """Writes each page that has changed. `held_back` has, by roll, what replaces the key."""
        jobs, files = [], []
        for student in self.issued.students:
            row, kept = self.rows[student.id], self.published.kept.get(student.id)
            name = f"feedback/{student.file}.html"
            held_back_message = held_back.get(student.roll, "")
            made_from = digest_of(
                row.key, held_back_message, kept.marks.json_line() if kept else ""
            )
            if not self.update.keeps(name, made_from):
                jobs.append((self.store, student, kept or row, held_back_message))
                files.append((name, made_from))
        workers = workers.for_class_size(len(jobs))
        pages = workers.map(
            workers.prepared(_feedback_page, self.store, self.issued), jobs, chunk_size=4
        )
        for (name, made_from), page in zip(track(files, "Writing feedback"), pages, strict=True):
            self.update.write(name, [page], made_from)

    def write_class_files(self, files: Sequence[FileRecord]) -> ClassRecord:
        """Writes the gradebooks, the report and results.json, and returns the class's record."""
        issued, record, lines = self.issued, ClassRecord(self.issued), []
        for student in issued.students:
            row, kept = self.rows[student.id], self.published.kept.get(student.id)
            details = ReportDetails.model_validate_json(row.report_details)
            record.add(student, row.stored_student(), details, kept.marks if kept else None)
            lines.append(kept.marks.json_line() if kept else row.marks)
        vivas = gradebook_columns(stored_viva_marks(self.store, issued))
        books = gradebooks(record.entries, list(issued.questions), vivas)
        report = record.report(files, self.published.waiting).encode()
        for name, data in [*books, ("report.html", report)]:
            self.update.write_if_changed(name, data)
        stored_files = (StoredFile.model_validate(file, from_attributes=True) for file in files)
        parts = results_json(issued.id, lines, stored_files)
        self.update.write(self.store.results_file.name, map(str.encode, parts), "")
        return record

    def put_in_place(self, first_format_exports: Sequence[str]) -> None:
        """Moves the new files in, and removes the PDFs and LMS files that are now out of date."""
        stale = self._stale_exports() + [self.store.results / name for name in first_format_exports]
        self.update.check_not_open(stale)
        self.published.save()
        for path in stale:
            self.store.remove_output(path)
        self.update.put_in_place()

    def _stale_exports(self) -> list[Path]:
        """Returns each PDF whose student's page has changed, and the LMS files if anything has."""
        has_changed, students = self.update.has_changed, self.issued.students
        names = (student.file for student in students)
        unchanged = {name for name in names if not has_changed(f"feedback/{name}.html")}
        is_all_same = len(unchanged) == len(students) and not has_changed("gradebook.csv")
        return [
            path
            for path in self.store.exports()
            if not (path.stem in unchanged if path.parent.name == "feedback" else is_all_same)
            and self.store.outputs.has(path)
        ]
