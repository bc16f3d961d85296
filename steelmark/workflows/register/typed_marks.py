"""Saves the marks that the lecturer types in the grid, or uploads, to an assessment's table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from steelmark.workflows.course.class_list import section_of
from steelmark.workflows.course.course_folder import CourseFolder
from steelmark.workflows.course.marks_tables import is_editable
from steelmark.workflows.register.scoring import course_students
from steelmark.workflows.register.sources import CourseSources, MarksSource
from steelmark_generator.assignment.issued import Student, roll_key
from steelmark_generator.core.documents import read_bytes
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.papers.syllabus import words_of
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.attainment.marks_table import IDENTITY_COLUMNS, row_label
from steelmark_grader.register.editable_table import EditableTable
from steelmark_grader.tables.cells import check_width, is_blank, number_in_cell
from steelmark_grader.tables.table import Record, plain_roll, read_table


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
    students = course_students(sources)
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
        table.include(student, section_of(student))
    return table


def save_marks(
    course: CourseFolder, key: str, questions: Sequence[str], rows: Mapping[str, TypedRow]
) -> SavedMarks:
    """Saves each typed cell that can stand. `rows` is by roll number, under these `questions`.

    A cell that someone else has changed since it was shown is refused, and not overwritten.
    """
    with course.locked():
        sources = CourseSources(course)
        saved = SavedMarks(table := open_table(sources, source := sources.find(key)))
        if not is_editable(course, source.path):
            raise SteelmarkError("These marks are kept in your own file. Change them there.")
        if list(questions) != [question.name for question in table.questions]:
            raise SteelmarkError("The questions have changed. Open the grid again in a new tab.")
        in_class = {student.roll for student in course_students(sources)}
        for roll, row in rows.items():
            before = table.cells(roll)
            if roll in in_class:
                faults = _enter(table, roll, row)
            else:
                faults = dict.fromkeys(
                    range(len(questions)), "This roll number is not in the class."
                )
            saved.refused |= {roll: faults} if faults else {}
            saved.changed += table.cells(roll) != before
        if saved.changed:
            course.store.write(source.path, table.csv(), durable=True)
        return saved


def _enter(table: EditableTable, roll: str, row: TypedRow) -> dict[int, str]:
    """Enters the cells that were changed, and returns why any was refused."""
    stored, faults = table.cells(roll), {}
    cells, changed = list(stored), [n for n, cell in enumerate(row.cells) if cell != row.shown[n]]
    for index in changed:
        try:
            cell = table.checked(index, row.cells[index].strip())
        except SteelmarkError as error:
            faults[index] = str(error)
            continue
        if stored[index] != row.shown[index] and table.checked(index, stored[index]) != cell:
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
    names = [question.name for question in table.questions]
    students = {roll_key(student.roll): student for student in course_students(sources)}
    rows: dict[str, TypedRow] = {}
    warnings = []
    for record in (r for one in read_table(data, IDENTITY_COLUMNS, ["roll"]) for r in one.records):
        check_width(record)
        cells, roll = _cells_under(record, names), plain_roll(record.cells["roll"])
        if row_label(record) == "out of":
            if list(map(number_in_cell, cells)) != [
                question.out_of for question in table.questions
            ]:
                raise SteelmarkError("Its maximum marks are another test's. Nothing was taken.")
        elif not (row_label(record) or all(map(is_blank, cells))):
            student = students.get(roll_key(roll))
            if student and student.roll in rows:
                raise SteelmarkError(f"{record.place}: {roll} has a second row. Keep one.")
            try:
                rows |= _uploaded_row(table, student, cells, replaces)
            except SteelmarkError as error:
                warnings.append(f"{record.place}, {roll} was left out: {error}")
    saved = save_marks(course, key, names, rows)
    warnings += [f"{roll}: {min(faults.values())}" for roll, faults in saved.refused.items()]
    return saved.changed, warnings


def _uploaded_row(
    table: EditableTable, student: Student | None, cells: list[str], replaces: bool
) -> dict[str, TypedRow]:
    if not student:
        raise SteelmarkError("they are not in the class.")
    new = table.read(student.roll, [table.checked(n, cell) for n, cell in enumerate(cells)])
    old = table.read(student.roll, stored := table.cells(student.roll))
    if not (replaces or old.is_empty or old == new):
        raise SteelmarkError("they have other marks here already.")
    return {student.roll: TypedRow(cells, stored)}


def _cells_under(record: Record, questions: Sequence[str]) -> list[str]:
    cells = {words_of(heading): cell for heading, cell in record.others}
    if missing := [name for name in questions if words_of(name) not in cells]:
        raise SteelmarkError(
            f"The file has no column “{missing[0]}”. Download this table, and use its headings."
        )
    return [cells[words_of(name)] for name in questions]
