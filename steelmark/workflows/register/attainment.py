"""`attainment`: read a course's marks, and write its workbook and course file."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.course.class_list import section_of
from steelmark.workflows.course.course_folder import CourseFolder, file_stem
from steelmark.workflows.marking.current_results import CurrentResults
from steelmark.workflows.marking.freshness import has_been_marked
from steelmark.workflows.register.excused import Excuses
from steelmark.workflows.register.scoring import course_students, table_entries
from steelmark.workflows.register.sources import CourseSources, MarksSource, course_at
from steelmark_generator.assignment.issued import Student, natural_order, roll_key
from steelmark_generator.core.documents import read_bytes, read_toml, validate
from steelmark_generator.core.errors import SteelmarkError, at, suggest
from steelmark_generator.problem.load import bank
from steelmark_generator.render.fonts import unprintable
from steelmark_grader.attainment.assignment_marks import (
    GradedAssignment,
    assignment_marks,
    for_course_roster,
    issued_rolls,
)
from steelmark_grader.attainment.course import Assessment, Course
from steelmark_grader.attainment.course_file import course_file_bytes
from steelmark_grader.attainment.levels import Attainment, compute_attainment
from steelmark_grader.attainment.marks import AssessmentMarks, StudentMarks, note_naming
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
    section: str = ""


@dataclass(frozen=True)
class _CountedMarks:
    assessment: Assessment
    marks: AssessmentMarks
    graded: GradedAssignment | None

    def rolls_of(self, students: list[Student]) -> set[str]:
        """Returns the `roll_key` that each student has in these marks."""
        own = [student.roll for student in students]
        return set(
            map(roll_key, issued_rolls(self.graded.issued, students) if self.graded else own)
        )


class CourseMarks:
    """The marks that count for attainment, from which any section's figures follow."""

    def __init__(self, folder: CourseFolder, skips_unmarked: bool = False) -> None:
        """With `skips_unmarked`, an assessment with no marks yet is left out, and is no error."""
        root, path = folder.root, folder.settings_file
        if not path.is_file():
            raise SteelmarkError(
                f"{path} is missing. Name a course file, or add --sample to make one."
            )
        with at(path):
            self.course = course = validate(Course, read_toml(path))
        with at(root / course.matrix):
            self._matrix = read_matrix(read_bytes(root / course.matrix), course)

        self._sources = CourseSources(folder)
        counted = [one for one in self._sources.listed if one.assessment.attainment]
        self.unmarked = [one.title for one in counted if skips_unmarked and not _has_marks(one)]
        if not (counted := [one for one in counted if one.title not in self.unmarked]):
            raise SteelmarkError("no assessment that counts for attainment has marks yet.")
        self.graded = {one.title: _graded(one.path) for one in counted if not one.is_table}
        with at(path):
            _check_problems(course, self.graded)
        self._students, excuses = course_students(self._sources), Excuses(self._sources)
        roster = self._students if course.roster else []
        self._counted = []
        for source in counted:
            graded = self.graded.get(source.title)
            marks = _marks(root, course, source.assessment, graded, roster)
            whole = _CountedMarks(source.assessment, marks, graded)
            self._counted.append(self._without_excused(whole, source, excuses.rolls(source)))

    def _without_excused(
        self, whole: _CountedMarks, source: MarksSource, listed: set[str]
    ) -> _CountedMarks:
        """Leaves out the excused and, from a make-up test, all who did not sit it."""
        rolls = whole.rolls_of([s for s in self._students if roll_key(s.roll) in listed])
        is_make_up = self._sources.is_make_up(source)

        def is_excused(row: StudentMarks) -> bool:
            return row.excused or roll_key(row.roll) in rolls

        excused = [row.roll for row in whole.marks.rows if is_excused(row)]
        marks = whole.marks.without(lambda row: is_excused(row) or (is_make_up and row.absent))
        notes = ([] if is_make_up else marks.notes) + note_naming("excused, and left out", excused)
        return replace(whole, marks=replace(marks, notes=notes))

    @property
    def sections(self) -> list[str]:
        """The names of the class's sections, in order."""
        return sorted(set(filter(None, map(section_of, self._students))), key=natural_order)

    def attainment(self, section: str = "") -> Attainment:
        """Returns the attainment of the class, or of one section as if it were the class."""
        counted = self._in_section(section) if section else self._counted
        counted = [one for one in counted if not all(row.absent for row in one.marks.rows)]
        if not counted:
            raise SteelmarkError(f"nobody in section {section} has marks yet.")
        details = [*self.course.details, *([f"Section {section.upper()}"] if section else [])]
        course = self.course.model_copy(
            update={"assessment": [one.assessment for one in counted], "details": details}
        )
        return compute_attainment(course, [one.marks for one in counted], self._matrix)

    def _in_section(self, section: str) -> list[_CountedMarks]:
        members = [s for s in self._students if section_of(s) == section.upper()]
        if not members:
            cure = "Give the class list a 'section' column."
            cure = suggest(section, self.sections) if self.sections else cure
            raise SteelmarkError(f"the class has no section '{section}'. {cure}")

        def narrowed(whole: _CountedMarks) -> AssessmentMarks:
            if whole.marks.is_survey:
                note = "its responses are of the whole class, since they name nobody."
                return replace(whole.marks, notes=[*whole.marks.notes, note])
            rolls = whole.rolls_of(members)
            marks = whole.marks.without(lambda row: roll_key(row.roll) not in rolls)
            return replace(marks, notes=[f"in the whole class, {note}" for note in marks.notes])

        return [replace(whole, marks=narrowed(whole)) for whole in self._counted]

    def file(self, name: str, attainment: Attainment) -> bytes:
        """Returns the `WORKBOOK` or the `COURSE_FILE`."""
        if name == WORKBOOK:
            return workbook_bytes(attainment)
        return course_file_bytes(attainment, self.graded)

    def write(self, out: Path | None = None, section: str = "") -> AttainmentReport:
        """Writes the workbook and the course file. A section's go in a folder of their own."""
        attainment, course, root = self.attainment(section), self.course, self._sources.course.root
        out = out or root / "attainment"
        if section:
            stems = [file_stem(name) for name in self.sections]
            place = self.sections.index(section.upper())
            is_distinct = stems[place] and stems.count(stems[place]) == 1
            out /= f"section-{stems[place]}" if is_distinct else f"section_{place + 1}"
        tables = [course.matrix, course.roster, *(one.table for one in course.assessment)]
        if any((out / WORKBOOK).resolve() == (root / table).resolve() for table in tables):
            raise SteelmarkError(
                f"{out / WORKBOOK} is one of the course's tables. Name another --out folder."
            )
        files = {out / name: self.file(name, attainment) for name in (WORKBOOK, COURSE_FILE)}
        with plain_file_errors():
            for file, data in files.items():
                Store(out).write(file, data)
        warnings = attainment.notes + _font_warnings(attainment)
        return AttainmentReport(attainment, warnings, out / WORKBOOK, out / COURSE_FILE, section)


def report(path: Path, out: Path | None = None, section: str = "") -> AttainmentReport:
    """Works out the attainment of a course or of one section, and writes its two files."""
    return CourseMarks(course_at(path)).write(out, section)


def _font_warnings(attainment: Attainment) -> list[str]:
    tables = [one.marks for one in attainment.assessed if not one.marks.is_survey]
    printed = [row.name for table in tables for row in table.specimens().values()]
    return [
        f"no font here can print '{text}' in the PDF. Install one for that script."
        for text in sorted(
            unprintable([attainment.course.title, *attainment.course.details, *printed])
        )
    ]


def _has_marks(source: MarksSource) -> bool:
    if source.assessment.kind == "survey":
        return source.path.exists()
    if source.is_table:
        return not all(row.absent for row in table_entries(source).rows)
    if not has_been_marked(Store(source.path)):
        return False
    return any(student.submitted for student in _graded(source.path).results.students)


def _graded(folder: Path) -> GradedAssignment:
    store = Store(folder)
    with store.locked():
        issued = store.issued()
        return GradedAssignment(issued, CurrentResults(store, issued).results)


def _check_problems(course: Course, graded: dict[str, GradedAssignment]) -> None:
    """Refuses an unknown problem id, which would silently count under its topic's outcome."""
    known = [
        *bank(),
        *(
            spec.id
            for assignment in graded.values()
            for spec in assignment.issued.problems.values()
        ),
    ]
    for outcome in course.outcome:
        for problem in outcome.problems:
            if problem not in known:
                raise SteelmarkError(
                    f"outcome {outcome.id}: problems: there is no problem '{problem}'. "
                    f"{suggest(problem, known)}"
                )


def _marks(
    folder: Path,
    course: Course,
    assessment: Assessment,
    graded: GradedAssignment | None,
    roster: list[Student],
) -> AssessmentMarks:
    with at(folder / (assessment.assignment or assessment.table)):
        if graded:
            marks = assignment_marks(graded, course)
        elif assessment.kind == "survey":
            return read_survey(read_bytes(folder / assessment.table), course, assessment)
        else:
            marks = read_marks(read_bytes(folder / assessment.table), course, assessment)
        if roster:
            marks = for_course_roster(graded, marks, roster) if graded else marks.for_class(roster)
        if all(row.absent for row in marks.rows):
            raise SteelmarkError(
                f"nobody with marks here is on {course.roster}. Use the same roll numbers in both."
            )
        return marks
