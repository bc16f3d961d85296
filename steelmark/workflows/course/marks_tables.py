"""Keeps the marks of handwritten tests level with the class: corrected rolls, and new students."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.course.class_list import column_kind, section_of
from steelmark.workflows.course.course_folder import CourseFolder, CourseItem, title_in
from steelmark_generator.assignment.issued import Student, roll_key
from steelmark_generator.core.documents import read_bytes, read_toml, validate
from steelmark_generator.core.errors import SteelmarkError, first_few
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.attainment.course import Assessment
from steelmark_grader.register.editable_table import EditableTable
from steelmark_grader.tables.table import ROLL_HEADINGS, Record, plain_roll, read_table


def table_file(item: CourseItem) -> Path:
    """Returns the file that has the marks of a paper or of another table."""
    return item.path / "marks.csv" if item.kind == "paper" else item.path


def table_assessment(course: CourseFolder, item: CourseItem) -> Assessment:
    """Returns a paper or a table as course.toml lists it, or would."""
    table = Path(os.path.relpath(table_file(item), course.root)).as_posix()
    listed = read_toml(course.settings_file) if course.settings_file.exists() else {}
    own = [one for one in listed.get("assessment", []) if one.get("table") == table]
    own.sort(key=lambda one: one.get("name") != item.title)
    return validate(Assessment, own[0] if own else {"name": item.title, "table": table})


def is_editable(course: CourseFolder, path: Path) -> bool:
    """Returns whether steelmark may rewrite a table: a CSV file inside the course."""
    return path.suffix.casefold() == ".csv" and path.resolve().is_relative_to(course.root.resolve())


def add_rows(course: CourseFolder, students: Sequence[Student], added: Sequence[Student]) -> None:
    """Gives the `added` students an empty row, so that their mark is awaited and is not 0.

    Only a table that has marks, and a row for each of the other `students`, is changed.
    """
    others = {roll_key(one.roll) for one in students} - {roll_key(one.roll) for one in added}
    for item in course.items() if added and others else []:
        with suppress(SteelmarkError):  # the register names the fault
            if item.kind == "assignment" or not is_editable(course, path := table_file(item)):
                continue
            if (assessment := table_assessment(course, item)).kind == "survey":
                continue
            table = EditableTable(read_bytes(path), assessment)
            is_whole_class = others <= {roll_key(row.roll) for row in table.marks.rows}
            if is_whole_class and not all(row.is_empty for row in table.marks.rows):
                for student in added:
                    table.include(student, section_of(student))
                course.store.write(path, table.csv(), durable=True)


def correct_rolls(
    course: CourseFolder, rolls: Mapping[str, str], is_by_hand: bool = False
) -> list[str]:
    """Changes roll numbers, old to new, in the course's tables of marks. Returns any warnings.

    If the roster was corrected `is_by_hand`, a table may have a row for the new number already.
    """
    new_rolls, warnings = {roll_key(old): new for old, new in rolls.items()}, []
    paths = {
        table_file(item): item.title
        for item in course.items()
        if rolls and item.kind != "assignment"
    }
    for path in course.bin.glob("*/*/marks.csv") if rolls else ():  # a paper may be restored
        paths[path] = title_in(path.with_name("blueprint.toml"))
    paths |= {course.excused_file: "excused students"} if rolls else {}
    for path, title in paths.items():
        if path.is_file() and not _correct(course, path, new_rolls, is_by_hand):
            changes = first_few([f"{old} to {new}" for old, new in rolls.items()])
            warnings.append(f"In your own file of marks for “{title}”, change {changes}.")
    return warnings


def _correct(
    course: CourseFolder, path: Path, new_rolls: Mapping[str, str], is_by_hand: bool
) -> bool:
    """Returns whether the table is right now. A workbook is never rewritten."""
    try:
        tables = read_table(path.read_bytes(), {"roll": ROLL_HEADINGS}, ["roll"])
    except SteelmarkError:
        return True  # it has no roll numbers, as a survey may not
    records = [record for table in tables for record in table.records]
    keys = [roll_key(plain_roll(record.cells["roll"])) for record in records]
    if new_rolls.keys().isdisjoint(keys) or not any(map(_has_marks, records)):
        return True
    if is_by_hand and path != course.excused_file and _would_repeat(keys, new_rolls):
        return False
    if not is_editable(course, path) or any(one.spills for one in records):
        return False
    # Rows such as `out of` may have their label in any column, so the columns keep their order.
    place = next(
        r.row.index(r.cells["roll"]) for r in reversed(records) if r.cells["roll"] in r.row
    )
    header = [heading for heading, _ in records[0].others]
    header.insert(place, "roll")
    rows = [*tables[0].above, header]
    for record, key in zip(records, keys, strict=True):
        cells = [cell for _, cell in record.others]
        cells.insert(place, new_rolls.get(key, record.cells["roll"]))
        rows.append(cells)
    Store(path.parent).write(path, csv_bytes(rows), durable=True)
    return True


def _would_repeat(keys: list[str], new_rolls: Mapping[str, str]) -> bool:
    return any(old in keys and roll_key(new) in keys for old, new in new_rolls.items())


def _has_marks(record: Record) -> bool:
    is_student = any(map(str.isdigit, record.cells["roll"]))
    return is_student and any(cell for key, cell in record.others if column_kind(key) != "name")
