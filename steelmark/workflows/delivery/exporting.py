"""`marks`: the stored marks and feedback as files for Moodle, for Canvas, or to hand out."""

import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import ProgressReporter, silent
from steelmark.workflows.marking.current_results import CurrentResults, roster_now
from steelmark_generator.assignment.issued import Issued
from steelmark_generator.core.documents import read_bytes
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_grader.intake.origin import origin_of
from steelmark_grader.lms.canvas import fill_gradebook
from steelmark_grader.lms.export import FilledExport
from steelmark_grader.lms.moodle import feedback_folder, fill_worksheet
from steelmark_grader.lms.people import LmsMatcher


@dataclass(frozen=True)
class ExportSummary:
    """The files of an export, and the students who are missing from it."""

    files: list[Path]
    count: int  # of students
    warnings: list[str]
    unmarked: list[str]  # rolls
    left_out: Sequence[str] = ()  # rolls whose marks found no row
    notes: Sequence[str] = ()  # on the rows that were left without a mark
    column: str = ""


@contextmanager
def _locked_results(folder: Path) -> Iterator[tuple[Store, Issued, CurrentResults]]:
    with Store(folder).locked() as store:
        marked = CurrentResults(store, issued := store.issued())
        if not marked.students:
            raise SteelmarkError(
                f"{store.results}: nobody has marks yet. Add the hand-ins, and run "
                "'steelmark grade' again."
            )
        yield store, issued, marked


def _matcher(store: Store, issued: Issued, marked: CurrentResults, system: str) -> LmsMatcher:
    """Returns the matcher for "Moodle" or "Canvas", with the emails that the roster has now."""
    if store.assignment_file.exists():
        details = {student.roll: student.details for student in roster_now(store, issued)[1]}
        students = [
            student.model_copy(update={"details": details.get(student.roll, student.details)})
            for student in issued.students
        ]
        issued = issued.with_changes(students=students)
    return LmsMatcher(issued, marked.accounts.get(system, {}))


def _filled_table(table: Path | bytes, fill: Callable[[bytes], FilledExport]) -> FilledExport:
    """Returns a file, or an upload, as `fill` fills it in. Raises if no row got a mark."""
    with at(table if isinstance(table, Path) else "Your file"):
        filled = fill(read_bytes(table) if isinstance(table, Path) else table)
        if not filled.entered:
            reason = filled.notes[0] if filled.notes else "Check that it is this class's."
            raise SteelmarkError(f"no row could be given a mark. {reason}")
    return filled


def _summary(
    issued: Issued, marked: CurrentResults, files: list[Path], filled: FilledExport | None = None
) -> ExportSummary:
    unmarked = [student.roll for student in issued.students if student.roll not in marked.students]
    if not filled:
        return ExportSummary(files, len(marked.students), marked.warnings(), unmarked)
    return ExportSummary(
        files,
        len(filled.entered),
        [*marked.warnings(), *filled.warnings],
        unmarked,
        [roll for roll in marked.students if roll not in filled.entered],
        filled.notes,
        filled.column,
    )


def to_pdf(folder: Path, track: ProgressReporter = silent) -> ExportSummary:
    """Writes a feedback PDF for each student who has marks."""
    with _locked_results(folder) as (store, issued, marked):
        students = [student for student in issued.students if student.roll in marked.students]
        marked.send_to(students)
        for student in track(students, "Writing feedback"):
            store.write(store.results / "feedback" / f"{student.file}.pdf", marked.pdf(student))
        return _summary(issued, marked, [store.results / "feedback"])


def to_moodle(
    folder: Path, worksheet: Path | bytes, track: ProgressReporter = silent
) -> ExportSummary:
    """Writes Moodle's grading worksheet with the marks, and a zip of feedback PDFs."""
    with _locked_results(folder) as (store, issued, marked):
        people, final = _matcher(store, issued, marked, "Moodle"), marked.final_marks()
        origins = [origin_of(file.path[-1000:]) for file in marked.results.files]
        filled = _filled_table(worksheet, lambda data: fill_worksheet(data, people, final, origins))
        grades, feedback = (store.results / f"moodle-{n}" for n in ("grades.csv", "feedback.zip"))
        students = [student for student in issued.students if student.roll in filled.entered]
        marked.send_to(students)
        with store.writing(feedback) as file, zipfile.ZipFile(file, "w") as archive:
            for student in track(students, "Writing feedback"):
                name = f"{feedback_folder(filled.entered[student.roll])}feedback.pdf"
                archive.writestr(name, marked.pdf(student))
            store.write(grades, filled.csv)  # inside, so that if it is open neither file changes
        return _summary(issued, marked, [grades, feedback], filled)


def to_canvas(folder: Path, gradebook: Path | bytes, column: str | None = None) -> ExportSummary:
    """Writes Canvas's gradebook with the marks filled in."""
    with _locked_results(folder) as (store, issued, marked):
        people, final = _matcher(store, issued, marked, "Canvas"), marked.final_marks()
        filled = _filled_table(
            gradebook,
            lambda data: fill_gradebook(data, people, final, issued.heading.title, column),
        )
        store.write(grades := store.results / "canvas-grades.csv", filled.csv)
        return _summary(issued, marked, [grades], filled)
