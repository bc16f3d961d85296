"""Keeps the lecturer's own tables pointing at the same students when roll numbers change."""

from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.records.decisions import existing_table_files
from steelmark_generator.assignment.issued import Issued
from steelmark_generator.core.documents import read_bytes
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.roster.directory import StudentDirectory
from steelmark_grader.tables.table import ROLL_HEADINGS, TableRow, plain_roll, read_table


def corrected_tables(store: Store, before: Issued, after: Issued) -> dict[Path, bytes]:
    """New contents for each table of overrides or viva marks whose rows would name another student.

    A former roll number still names its student, so this is empty unless another now has it.
    """
    if not any(student.former for student in after.everyone):
        return {}
    was, now, found = StudentDirectory(before), StudentDirectory(after), {}
    for path in [
        *existing_table_files(store.overrides_file),
        *existing_table_files(store.viva_marks_file),
    ]:
        with at(path):
            if data := _corrected_csv(path, was, now):
                found[path] = data
    return found


def _corrected_csv(path: Path, was: StudentDirectory, now: StudentDirectory) -> bytes:
    """The table with its roll numbers corrected; empty if none needs it."""
    rows, moved = list[list[str]](), list[str]()
    for table in read_table(read_bytes(path), {"roll": ROLL_HEADINGS}, ["roll"]):
        rows += table.above
        rows += [["roll", *(heading for heading, _ in first.others)] for first in table.records[:1]]
        for record in table.records:
            roll = record.cells["roll"]
            intended, named_now = was.with_roll(plain_roll(roll)), now.with_roll(plain_roll(roll))
            if intended and not (named_now and named_now.id == intended.id):
                roll = now.issued.by_id[intended.id].roll
                moved.append(f"{record.place} is for {intended.name}, whose number is to be {roll}")
            rows.append(
                [roll, *(cell for _, cell in record.others), *_cells_beyond_headings(record)]
            )
    if moved and path.suffix != ".csv":
        raise SteelmarkError(
            f"{moved[0]}. Save this table as {path.stem}.csv in place of the workbook, and "
            "generate again: its roll numbers are then corrected for you."
        )
    return csv_bytes(rows) if moved else b""


def _cells_beyond_headings(record: TableRow) -> list[str]:
    """Cells beyond the last heading, which the table's own reader will point out."""
    return record.row[len(record.others) + 1 :] if record.has_extra_cells else []
