"""Lets the web page list and remove rows of the overrides table that stop the marking."""

from contextlib import suppress

from steelmark.storage.store import Store
from steelmark.workflows.records.decisions import (
    editable_overrides,
    existing_table_files,
    has_stray_cell,
    table_rows,
)
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.overrides.table import (
    Decision,
    decisions_in,
    read_overrides,
    student_or_class,
    table_bytes,
)
from steelmark_grader.roster.directory import StudentDirectory
from steelmark_grader.tables.table import TableRow


def _readable_rows(store: Store) -> list[TableRow]:
    rows: list[TableRow] = []
    for path in existing_table_files(store.overrides_file):
        with suppress(SteelmarkError):
            rows += table_rows(path, read_overrides, path.name)
    return rows


def readable_decisions(store: Store, issued: Issued) -> list[Decision]:
    """Returns the decisions in the rows that can be read. Marks never come from these alone."""
    rows, decisions = _readable_rows(store), list[Decision]()
    with suppress(SteelmarkError):
        return decisions_in(issued, rows)
    for row in rows:
        with suppress(SteelmarkError):
            decisions += decisions_in(issued, [row])
    return decisions


def is_table_fault(store: Store, fault: str) -> bool:
    """Returns whether an error of marking is about the overrides, or the viva marks."""
    tables = (store.overrides_file, store.viva_marks_file)
    return any(path.name in fault for table in tables for path in existing_table_files(table))


def rows_named_in(store: Store, fault: str) -> list[TableRow]:
    """Returns the rows of the overrides that an error of marking lists."""
    return [row for row in _readable_rows(store) if f"\n{row.place}: " in f"\n{fault}"]


def concerns_student(store: Store, issued: Issued, fault: str, student: Student) -> bool:
    """Returns whether the error lists a row that names the student, or one of their group."""
    directory, team = StudentDirectory(issued), issued.team(student.roll)
    for row in rows_named_in(store, fault):
        with suppress(SteelmarkError):
            if (named := student_or_class(directory, row.cells["roll"])) and named.roll in team:
                return True
    return False


def row_words(row: TableRow) -> str:
    """Returns a row's filled cells, by which the lecturer knows it."""
    return " · ".join(filter(None, row.row))


def remove_row(store: Store, words: str) -> None:
    """Removes the row with these `row_words`. It does not mark, as other rows may be faulty too."""
    with store.locked():
        title_rows, rows = editable_overrides(store)
        if not (unwanted := next((row for row in rows if row_words(row) == words), None)):
            raise SteelmarkError(
                "That row has gone already, or is in a workbook, where you must remove it yourself."
            )
        kept = [row for row in rows if row is not unwanted]
        # A row with a cell under no heading cannot be written back without losing that cell.
        if any(map(has_stray_cell, kept)):
            raise SteelmarkError("Another row has a cell with no heading. Remove that row first.")
        store.write(store.overrides_file, table_bytes(title_rows, kept))
