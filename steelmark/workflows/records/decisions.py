"""Reads the lecturer's tables in an assignment folder: overrides, and slip and viva marks."""

import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from steelmark.storage.store import Store
from steelmark_generator.assignment.issued import Issued
from steelmark_generator.core.documents import read_bytes
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_grader.overrides.deadlines import Deadlines, deadlines_in
from steelmark_grader.overrides.override_fingerprints import DecisionLedger
from steelmark_grader.overrides.table import (
    Decision,
    decisions_in,
    empty_section_warnings,
    read_overrides,
)
from steelmark_grader.tables.table import HeadedTable, TableRow
from steelmark_grader.viva.marks import VivaMarks, marks_in, read_marks_table

TableReader = Callable[[bytes], list[HeadedTable]]


def table_paths(table: Path) -> list[Path]:
    """Returns the paths that a table may have, since Excel offers to save it as a workbook."""
    return [table.with_suffix(kind) for kind in (".csv", ".xlsx", ".ods", ".xls")]


def existing_table_files(table: Path) -> list[Path]:
    """Returns the files in which a table exists, as CSV or as a workbook."""
    return [path for path in table_paths(table) if path.exists()]


def table_rows(path: Path, read: TableReader, label: object) -> list[TableRow]:
    """Returns the rows of every table in a file, with `label` in front of each row's place."""
    with at(path):
        return _labelled_rows(read(read_bytes(path)), label)


def _labelled_rows(tables: Iterable[HeadedTable], label: object) -> list[TableRow]:
    rows = (row for table in tables for row in table.records)
    return [replace(row, place=f"{label}, {row.place}") for row in rows]


def override_rows(store: Store, without: Path | None = None) -> list[TableRow]:
    """Returns the rows of the overrides table, from each file that it is kept in."""
    paths = [path for path in existing_table_files(store.overrides_file) if path != without]
    return [row for path in paths for row in table_rows(path, read_overrides, path.name)]


def editable_overrides(store: Store) -> tuple[list[list[str]], list[TableRow]]:
    """Returns the title rows and other rows of overrides.csv. A workbook is never edited."""
    with at(path := store.overrides_file):
        tables = read_overrides(read_bytes(path)) if path.exists() else []
    return [row for table in tables for row in table.above], _labelled_rows(tables, path.name)


def has_stray_cell(row: TableRow) -> bool:
    """Returns whether a row has a cell with no heading, which rewriting the table would lose."""
    headed = [*row.cells.values(), *(cell for _, cell in row.others)]
    return sum(map(bool, row.row)) > sum(map(bool, headed))


def stored_decisions(store: Store, issued: Issued) -> list[Decision]:
    """Returns the lecturer's decisions in the folder, except those on scanned pictures."""
    return [decision for decision in all_decisions(store, issued) if not decision.picture]


def all_decisions(store: Store, issued: Issued) -> list[Decision]:
    """Returns all the lecturer's decisions in the folder."""
    return decisions_in(issued, override_rows(store))


def stored_deadlines(store: Store, issued: Issued) -> Deadlines:
    """Returns the deadlines, extensions and penalties that the overrides set."""
    return deadlines_in(issued, stored_decisions(store, issued))


def deadline_warnings(store: Store, issued: Issued, decisions: list[Decision]) -> list[str]:
    """Returns warnings of a deadline that applies to nobody, and of a time zone not in force."""
    warnings = empty_section_warnings(issued, decisions)
    with suppress(SteelmarkError):  # marking does not need assignment.toml
        if store.assignment().time_zone not in ("", issued.time_zone):
            warnings.append(
                f"{store.assignment_file} has a new time_zone. Run 'steelmark generate' to use it."
            )
    return warnings


def stored_ledger(store: Store) -> DecisionLedger:
    """Returns the record of the work that each override was made on."""
    try:
        return store.record(store.override_fingerprints_file, DecisionLedger) or DecisionLedger()
    except SteelmarkError as error:
        raise SteelmarkError(
            f"{error} Restore it, or delete it to apply every override to the work as it was "
            "last marked."
        ) from None


def save_ledger(store: Store, ledger: DecisionLedger) -> None:
    """Stores what `stored_ledger` returns, or deletes its file if it is empty."""
    if ledger.rows:
        store.write(
            store.override_fingerprints_file, json.dumps(ledger.model_dump(), sort_keys=True) + "\n"
        )
    else:
        store.discard(store.override_fingerprints_file)


def stored_viva_marks(store: Store, issued: Issued) -> VivaMarks:
    """Returns the slip and viva marks entered so far, by roll."""
    paths = existing_table_files(store.viva_marks_file)
    rows = [row for path in paths for row in table_rows(path, read_marks_table, path)]
    return marks_in(issued, rows) if rows else {}
