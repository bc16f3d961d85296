"""Saves the marks that the lecturer types in the grid, or uploads, to an assessment's table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from steelmark.workflows.course.course_folder import CourseFolder
from steelmark.workflows.course.marks_tables import require_editable
from steelmark.workflows.course.sources import CourseSources, MarksSource
from steelmark_generator.assignment.issued import roll_key
from steelmark_generator.core.documents import read_bytes
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.papers.syllabus import words_of
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.attainment.marks import AssessedQuestion
from steelmark_grader.attainment.marks_table import IDENTITY_COLUMNS, row_label
from steelmark_grader.register.editable_table import EditableTable
from steelmark_grader.tables.cells import check_width, is_blank, number_in_cell
from steelmark_grader.tables.table import TableRow, plain_roll, read_table


class TypedRow(NamedTuple):
    """One student's cells as typed, and as they were shown. Only those that differ are saved."""

    cells: Sequence[str]
    shown: Sequence[str]


@dataclass
class SavedMarks:
    """The table after a save, and what could not be saved."""

    table: EditableTable
    changed: int = 0  # how many students' rows
    refused: dict[str, dict[int, str]] = field(default_factory=dict)  # by roll, then question


def open_table(sources: CourseSources, source: MarksSource) -> EditableTable:
    """Returns an assessment's table, with a row for everyone in the class."""
    assessment = source.assessment
    if not source.is_table or assessment.kind == "survey":
        raise SteelmarkError(f"The marks of “{source.title}” are not typed here.")
    students = sources.students
    with at(source.path):
        if source.path.exists() or not assessment.out_of:
            data = read_bytes(source.path)
        else:  # as in next year's course
            rows = ([student.roll, student.name, ""] for student in students)
            data = csv_bytes([["roll", "name", assessment.column or "marks"], *rows])
        table = EditableTable(data, assessment)
    if students:
        table.drop_empty_rows_of_others(students)
    for student in students:
        table.include(student)
    return table


def save_marks(
    course: CourseFolder, key: str, questions: Sequence[str], rows: Mapping[str, TypedRow]
) -> SavedMarks:
    """Saves each typed cell that is valid. `rows` is by roll number, under these `questions`.

    A cell that someone else has changed since it was shown is refused, and not overwritten.
    """
    with course.locked():
        sources = CourseSources(course)
        saved = SavedMarks(table := open_table(sources, source := sources.find(key)))
        require_editable(course, source.path)
        if list(questions) != [question.name for question in table.questions]:
            raise SteelmarkError("The questions have changed. Open the grid again in a new tab.")
        in_class = {student.roll for student in sources.students}
        for roll, row in rows.items():
            before = table.cells(roll)
            if roll not in in_class:
                fault = "This roll number is not in the class."
                saved.refused[roll] = dict.fromkeys(range(len(questions)), fault)
            elif faults := _enter_changed_cells(table, roll, row):
                saved.refused[roll] = faults
            saved.changed += table.cells(roll) != before
        if saved.changed:
            course.store.write(source.path, table.csv(), durable=True)
        return saved


def _enter_changed_cells(table: EditableTable, roll: str, row: TypedRow) -> dict[int, str]:
    """Enters the cells that were changed, and returns why any was refused."""
    stored, faults = table.cells(roll), {}
    cells, changed = list(stored), [n for n, cell in enumerate(row.cells) if cell != row.shown[n]]
    for index in changed:
        try:
            cell = table.checked_cell(index, row.cells[index].strip())
        except SteelmarkError as error:
            faults[index] = str(error)
            continue
        if stored[index] != row.shown[index] and table.checked_cell(index, stored[index]) != cell:
            faults[index] = f"“{stored[index]}” was saved here meanwhile."
        else:
            cells[index] = cell
    try:
        table.enter(roll, cells)
    except SteelmarkError as error:
        return dict.fromkeys(changed, str(error)) | faults
    return faults


def upload_marks(
    course: CourseFolder, key: str, data: bytes, replaces: bool
) -> tuple[int, list[str]]:
    """Takes the marks in a file. Returns for how many students, and what was left out.

    A student who has other marks already keeps them, unless it `replaces`. A faulty row is left
    out whole.
    """
    sources = CourseSources(course)
    table = open_table(sources, sources.find(key))
    class_rolls = {roll_key(student.roll): student.roll for student in sources.students}
    rows: dict[str, TypedRow] = {}
    warnings = []
    for record, cells in _uploaded_rows(data, table.questions):
        typed_roll = plain_roll(record.cells["roll"])
        if (roll := class_rolls.get(roll_key(typed_roll), "")) in rows:
            raise SteelmarkError(f"{record.place}: {typed_roll} has a second row. Keep one.")
        try:
            rows[roll] = _checked_row(table, roll, cells, replaces)
        except SteelmarkError as error:
            warnings.append(f"{record.place}, {typed_roll} was left out: {error}")
    saved = save_marks(course, key, [question.name for question in table.questions], rows)
    warnings += [f"{roll}: {min(faults.values())}" for roll, faults in saved.refused.items()]
    return saved.changed, warnings


def _checked_row(table: EditableTable, roll: str, cells: list[str], replaces: bool) -> TypedRow:
    """Returns uploaded cells as if they were typed. `roll` is empty for one not in the class."""
    if not roll:
        raise SteelmarkError("they are not in the class.")
    new = table.read(roll, [table.checked_cell(n, cell) for n, cell in enumerate(cells)])
    old = table.read(roll, stored := table.cells(roll))
    if not (replaces or old.state == "empty" or old == new):
        raise SteelmarkError("they have other marks here already.")
    return TypedRow(cells, stored)


def _uploaded_rows(
    data: bytes, questions: Sequence[AssessedQuestion]
) -> Iterator[tuple[TableRow, list[str]]]:
    """Yields each student's row that has anything entered, and its cells under the questions."""
    tables = read_table(data, IDENTITY_COLUMNS, ["roll"])
    for record in (record for table in tables for record in table.records):
        check_width(record)
        by_heading = {words_of(heading): cell for heading, cell in record.others}
        if missing := [q.name for q in questions if words_of(q.name) not in by_heading]:
            raise SteelmarkError(
                f"The file has no column “{missing[0]}”. Download this table, and use its headings."
            )
        cells, label = [by_heading[words_of(q.name)] for q in questions], row_label(record)
        if label == "out of" and list(map(number_in_cell, cells)) != [q.out_of for q in questions]:
            raise SteelmarkError("Its maximum marks are another test's. Nothing was taken.")
        if not (label or all(map(is_blank, cells))):
            yield record, cells
