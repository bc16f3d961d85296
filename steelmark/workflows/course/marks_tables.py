"""Carries corrected roll numbers and new students into the course's tables of marks."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.course.class_list import column_kind
from steelmark.workflows.course.course_folder import CourseFolder, CourseItem, title_in
from steelmark_generator.assignment.issued import Student, roll_key
from steelmark_generator.core.documents import read_bytes, read_toml, validate
from steelmark_generator.core.errors import SteelmarkError, first_few
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.attainment.course import Assessment
from steelmark_grader.register.editable_table import EditableTable
from steelmark_grader.tables.table import ROLL_HEADINGS, TableRow, plain_roll, read_table


def table_assessment(course: CourseFolder, item: CourseItem) -> Assessment:
    """Returns a paper or a table as course.toml lists it, or would.

    Unlike `CourseSources`, this works while another part of that file is wrong.
    """
    table = Path(os.path.relpath(item.marks_path, course.root)).as_posix()
    settings = read_toml(course.settings_file) if course.settings_file.exists() else {}
    entries = [entry for entry in settings.get("assessment", []) if entry.get("table") == table]
    unlisted = {"name": item.title, "table": table}
    entry = max(entries, key=lambda entry: entry.get("name") == item.title, default=unlisted)
    return validate(Assessment, entry)


def is_editable(course: CourseFolder, path: Path) -> bool:
    """Returns whether steelmark may rewrite a table: a CSV file inside the course."""
    return path.suffix.casefold() == ".csv" and path.resolve().is_relative_to(course.root.resolve())


def require_editable(course: CourseFolder, path: Path) -> None:
    """Raises unless steelmark may rewrite a table."""
    if not is_editable(course, path):
        raise SteelmarkError("These marks are kept in your own file. Change them there.")


def add_rows(course: CourseFolder, students: Sequence[Student], added: Sequence[Student]) -> None:
    """Gives the `added` students an empty row, so that their mark is awaited and is not 0.

    Only a table that has marks, and a row for each of the other `students`, is changed.
    """
    others = {roll_key(s.roll) for s in students} - {roll_key(s.roll) for s in added}
    for item in course.items() if added and others else []:
        with suppress(SteelmarkError):  # the register names the fault
            assessment = is_editable(course, item.marks_path) and table_assessment(course, item)
            if not assessment or assessment.kind == "survey":
                continue
            table = EditableTable(read_bytes(item.marks_path), assessment)
            if table.has_entries and others <= {roll_key(row.roll) for row in table.marks.rows}:
                for student in added:
                    table.include(student)
                course.store.write(item.marks_path, table.csv(), durable=True)


def correct_rolls(
    course: CourseFolder, rolls: Mapping[str, str], is_by_hand: bool = False
) -> list[str]:
    """Changes roll numbers, old to new, in the course's tables of marks. Returns any warnings.

    If the roster was corrected `is_by_hand`, a table may have a row for the new number already.
    """
    if not rolls:
        return []
    titles = {
        **{item.marks_path: item.title for item in course.items()},
        **{  # a paper in the bin may be restored
            path: title_in(path.with_name("blueprint.toml"))
            for path in course.bin.glob("*/*/marks.csv")
        },
        course.excused_file: "excused students",
    }
    new_rolls = {roll_key(old): new for old, new in rolls.items()}
    changes = first_few([f"{old} to {new}" for old, new in rolls.items()])
    return [
        f"In your own file of marks for “{title}”, change {changes}."
        for path, title in titles.items()
        if path.is_file() and not _correct_table(course, path, new_rolls, is_by_hand)
    ]


def _correct_table(
    course: CourseFolder, path: Path, new_rolls: Mapping[str, str], is_by_hand: bool
) -> bool:
    """Corrects one table if it can, and returns whether it is right. No workbook is rewritten."""
    try:
        tables = read_table(path.read_bytes(), {"roll": ROLL_HEADINGS}, ["roll"])
    except SteelmarkError:
        return True  # it has no roll numbers, as a survey may not
    records = [record for table in tables for record in table.records]
    keys = [roll_key(plain_roll(record.cells["roll"])) for record in records]
    if new_rolls.keys().isdisjoint(keys) or not any(map(_has_marks, records)):
        return True
    would_repeat = any(old in keys and roll_key(new) in keys for old, new in new_rolls.items())
    if is_by_hand and path != course.excused_file and would_repeat:
        return False
    if not is_editable(course, path) or any(record.has_extra_cells for record in records):
        return False
    _write_with_rolls(path, tables[0].above, records, new_rolls)
    return True


def _write_with_rolls(
    path: Path,
    title_rows: Sequence[Sequence[str]],
    records: list[TableRow],
    new_rolls: Mapping[str, str],
) -> None:
    """Writes a table again with other roll numbers."""
    # Rows such as `out of` may have their label in any column, so the columns keep their order.
    place = next(
        r.row.index(r.cells["roll"]) for r in reversed(records) if r.cells["roll"] in r.row
    )
    header = [heading for heading, _ in records[0].others]
    header.insert(place, "roll")
    rows = [*title_rows, header]
    for record in records:
        roll, cells = record.cells["roll"], [cell for _, cell in record.others]
        cells.insert(place, new_rolls.get(roll_key(plain_roll(roll)), roll))
        rows.append(cells)
    Store(path.parent).write(path, csv_bytes(rows), durable=True)


def _has_marks(record: TableRow) -> bool:
    is_student = any(map(str.isdigit, record.cells["roll"]))
    return is_student and any(cell for key, cell in record.others if column_kind(key) != "name")
