"""`attainment`: read a course's marks, and write its workbook and course file."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.course.course_folder import CourseFolder, file_stem
from steelmark.workflows.course.excused import excused_rolls
from steelmark.workflows.course.sources import CourseSources, MarksSource
from steelmark.workflows.marking.current_results import CurrentResults
from steelmark.workflows.marking.freshness import has_been_marked
from steelmark.workflows.register.compiling import font_warnings
from steelmark_generator.assignment.issued import Student, natural_order, roll_key
from steelmark_generator.core.documents import read_bytes, read_toml, validate
from steelmark_generator.core.errors import SteelmarkError, at, require_known, suggest
from steelmark_generator.problem.load import bank
from steelmark_grader.attainment.assignment_marks import (
    GradedAssignment,
    assignment_marks,
    for_course_roster,
    issued_rolls,
)
from steelmark_grader.attainment.course import Course
from steelmark_grader.attainment.course_file import course_file_bytes
from steelmark_grader.attainment.levels import Attainment, Matrix, compute_attainment
from steelmark_grader.attainment.marks import AssessmentMarks, note_naming
from steelmark_grader.attainment.marks_table import read_marks
from steelmark_grader.attainment.matrix import read_matrix
from steelmark_grader.attainment.survey import read_survey
from steelmark_grader.attainment.workbook import workbook_bytes

WORKBOOK, COURSE_FILE = "attainment.xlsx", "course-file.pdf"


class AttainmentReport(NamedTuple):
    """A course's attainment, and the files that it was written to."""

    attainment: Attainment
    warnings: list[str]
    workbook: Path
    course_file: Path


class CourseMarks:
    """The marks that count for attainment, from which any section's figures follow."""

    def __init__(self, folder: CourseFolder, skips_unmarked: bool = False) -> None:
        """With `skips_unmarked`, an assessment with no marks yet is left out, and is no error."""
        self._course, self._matrix = _course_and_matrix(folder)
        self._sources = CourseSources(folder)
        counted = [source for source in self._sources.listed if source.assessment.attainment]
        self._graded = {
            source.title: _graded(source.path)
            for source in counted
            if not source.is_table and (has_been_marked(Store(source.path)) or not skips_unmarked)
        }
        self.unmarked = [s.title for s in counted if skips_unmarked and not self._has_marks(s)]
        if not (counted := [source for source in counted if source.title not in self.unmarked]):
            raise SteelmarkError("no assessment that counts for attainment has marks yet.")
        with at(folder.settings_file):
            _check_problems(self._course, self._graded.values())
        self._marks = {s.title: self._without_excused(s, self._read_marks(s)) for s in counted}

    @property
    def sections(self) -> list[str]:
        """The names of the class's sections, in order."""
        return sorted({s.section for s in self._sources.students} - {""}, key=natural_order)

    def _has_marks(self, source: MarksSource) -> bool:
        if source.assessment.kind == "survey":
            return source.path.exists()
        if graded := self._graded.get(source.title):
            return any(student.submitted for student in graded.results.students)
        return source.is_table and not all(row.absent for row in source.entries().rows)

    def _read_marks(self, source: MarksSource) -> AssessmentMarks:
        """Returns an assessment's marks: of those on the roster, if course.toml names one."""
        course, assessment = self._course, source.assessment
        roster = self._sources.students if course.roster else []
        with at(source.path):
            if graded := self._graded.get(source.title):
                marks = assignment_marks(graded, course, assessment.assignment)
                marks = for_course_roster(marks, graded.issued, roster) if roster else marks
            elif assessment.kind == "survey":
                return read_survey(read_bytes(source.path), course, assessment)
            else:
                marks = read_marks(read_bytes(source.path), course, assessment)
                marks = marks.for_class(roster) if roster else marks
            if all(row.absent for row in marks.rows):
                raise SteelmarkError(
                    f"nobody with marks here is on {course.roster}. Use the same roll numbers in "
                    "both."
                )
        return marks

    def _roll_keys(self, name: str, students: list[Student]) -> set[str]:
        """Returns the `roll_key` that each student has in the assessment with this name."""
        graded = self._graded.get(name)
        rolls = issued_rolls(graded.issued, students) if graded else [s.roll for s in students]
        return set(map(roll_key, rolls))

    def _without_excused(self, source: MarksSource, marks: AssessmentMarks) -> AssessmentMarks:
        """Returns the marks without the excused and, in a make-up test, all who did not sit it."""
        listed = excused_rolls(self._sources, source)
        students = [
            student for student in self._sources.students if roll_key(student.roll) in listed
        ]
        keys = self._roll_keys(source.title, students)
        excused = [
            row.roll for row in marks.rows if row.state == "EX" or roll_key(row.roll) in keys
        ]
        if self._sources.is_make_up(source):
            marks = replace(marks.without(lambda row: row.absent), notes=[])
        marks = marks.without(lambda row: row.roll in excused)
        return marks.with_notes(note_naming("excused, and left out", excused))

    def attainment(self, section: str = "") -> Attainment:
        """Returns the attainment of the class, or of one section as if it were the class."""
        if section and section.upper() not in self.sections:
            cure = "Give the class list a 'section' column."
            cure = suggest(section, self.sections) if self.sections else cure
            raise SteelmarkError(f"the class has no section '{section}'. {cure}")
        tables = {name: self._in_section(name, section.upper()) for name in self._marks}
        counted = [
            assessment
            for assessment in self._course.assessment
            if assessment.name in tables
            and not all(row.absent for row in tables[assessment.name].rows)
        ]
        if not counted:
            raise SteelmarkError(f"nobody in section {section} has marks yet.")
        details = [*self._course.details, *([f"Section {section.upper()}"] if section else [])]
        course = self._course.model_copy(update={"assessment": counted, "details": details})
        return compute_attainment(course, [tables[entry.name] for entry in counted], self._matrix)

    def _in_section(self, name: str, section: str) -> AssessmentMarks:
        """Returns one section's marks in an assessment, or everyone's if `section` is empty."""
        marks = self._marks[name]
        if not section:
            return marks
        if marks.is_survey:
            return marks.with_notes(
                ["its responses are of the whole class, since they name nobody."]
            )
        keys = self._roll_keys(name, [s for s in self._sources.students if s.section == section])
        marks = marks.without(lambda row: roll_key(row.roll) not in keys)
        return replace(marks, notes=[f"in the whole class, {note}" for note in marks.notes])

    def file(self, name: str, attainment: Attainment) -> bytes:
        """Returns the `WORKBOOK` or the `COURSE_FILE`."""
        if name == WORKBOOK:
            return workbook_bytes(attainment)
        return course_file_bytes(attainment, self._graded)

    def write(self, out: Path | None = None, section: str = "") -> AttainmentReport:
        """Writes the workbook and the course file. A section's go in a folder of their own."""
        attainment, course, root = self.attainment(section), self._course, self._sources.course.root
        out = out or root / "attainment"
        out /= _section_folder(section.upper(), self.sections) if section else ""
        tables = [course.matrix, course.roster, *(entry.table for entry in course.assessment)]
        if any((out / WORKBOOK).resolve() == (root / table).resolve() for table in tables):
            raise SteelmarkError(
                f"{out / WORKBOOK} is one of the course's tables. Name another --out folder."
            )
        files = {out / name: self.file(name, attainment) for name in (WORKBOOK, COURSE_FILE)}
        with plain_file_errors():
            for file, data in files.items():
                Store(out).write(file, data)
        specimens = [r.marks.specimens() for r in attainment.assessments if not r.marks.is_survey]
        names = [row.name for rows in specimens for row in rows.values()]
        fonts = font_warnings([course.title, *attainment.course.details, *names])
        return AttainmentReport(attainment, attainment.notes + fonts, *files)


def _course_and_matrix(folder: CourseFolder) -> tuple[Course, Matrix]:
    if not (path := folder.settings_file).is_file():
        raise SteelmarkError(f"{path} is missing. Name a course file, or add --sample to make one.")
    with at(path):
        course = validate(Course, read_toml(path))
    with at(matrix_file := folder.root / course.matrix):
        return course, read_matrix(read_bytes(matrix_file), course)


def _section_folder(section: str, sections: list[str]) -> str:
    """Returns a folder's name for a section, by its number if its name would not be distinct."""
    stem = file_stem(section)
    is_distinct = stem and list(map(file_stem, sections)).count(stem) == 1
    return f"section-{stem}" if is_distinct else f"section_{sections.index(section) + 1}"


def _graded(folder: Path) -> GradedAssignment:
    """Returns an assignment with its results, after marking whatever is new."""
    with Store(folder).locked() as store:
        issued = store.issued()
        return GradedAssignment(issued, CurrentResults(store, issued).results)


def _check_problems(course: Course, assignments: Iterable[GradedAssignment]) -> None:
    """Refuses an unknown problem id, which would silently count under its topic's outcome."""
    known = [
        *bank(),
        *(spec.id for graded in assignments for spec in graded.issued.problems.values()),
    ]
    for outcome in course.outcome:
        # An entry such as `bolts/Q3` is not checked: its assignment may have no marks yet.
        ids = [name for name in outcome.problems if "/" not in name]
        with at(f"outcome {outcome.id}: problems"):
            require_known(ids, known, "there is no problem '{}'")
