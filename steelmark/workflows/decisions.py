"""Opens an assignment folder's overrides, and the record of the work each was made on."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from generator.documents import parse_json, read_bytes, validate
from generator.errors import SteelmarkError, at
from generator.issued import Issued, Student
from grader.outputs.workings import WORKINGS, work_member_of
from grader.overrides.deadlines import Deadlines, deadlines_in
from grader.overrides.rulings import ClassRulings
from grader.overrides.seen import Ledger, Work
from grader.overrides.table import Decision, decisions_in, read_overrides
from grader.read.collect import Received
from grader.read.table import Table
from steelmark.store import Store

UNREADABLE = (SteelmarkError, OSError, KeyError, EOFError, zipfile.BadZipFile, zlib.error)


def table_files(store: Store) -> list[Path]:
    return saved_as(store.overrides_file)


def names_of(table: Path) -> list[Path]:
    """Excel offers to save a table as a workbook, and that must count too."""
    return [table.with_suffix(kind) for kind in (".csv", ".xlsx", ".ods", ".xls")]


def saved_as(table: Path) -> list[Path]:
    return [path for path in names_of(table) if path.exists()]


def tables_digest(store: Store) -> str:
    return "".join(hashlib.sha256(path.read_bytes()).hexdigest() for path in table_files(store))


def tables_in(path: Path) -> list[Table]:
    with at(path):
        tables = read_overrides(read_bytes(path))
    return [
        replace(one, records=[replace(r, place=f"{path.name}, {r.place}") for r in one.records])
        for one in tables
    ]


def stored_decisions(store: Store, issued: Issued) -> list[Decision]:
    tables = [table for path in table_files(store) for table in tables_in(path)]
    return decisions_in(issued, [record for table in tables for record in table.records])


def stored_deadlines(store: Store, issued: Issued) -> Deadlines:
    return deadlines_in(issued, stored_decisions(store, issued))


def stored_ledger(store: Store) -> Ledger:
    if not store.seen_file.exists():
        return Ledger()
    try:
        return validate(Ledger, parse_json(read_bytes(store.seen_file)))
    except SteelmarkError as error:
        raise SteelmarkError(
            f"{store.seen_file}: {error} Restore it, or delete it to apply every override to the "
            "work as it was last marked."
        ) from None


def keep_ledger(store: Store, ledger: Ledger) -> None:
    if ledger.rows:
        store.write(store.seen_file, json.dumps(ledger.model_dump(), sort_keys=True) + "\n")
    else:
        store.discard(store.seen_file)


def class_rulings(
    store: Store,
    issued: Issued,
    received: Sequence[Received],
    decisions: Sequence[Decision],
    ledger: Ledger,
) -> ClassRulings:
    with ExitStack() as stack:
        workings = None
        with suppress(*UNREADABLE):
            workings = stack.enter_context(zipfile.ZipFile(store.results / WORKINGS))

        def last_marked(student: Student) -> Work | None:
            with suppress(*UNREADABLE):
                if workings:
                    return validate(Work, parse_json(workings.read(work_member_of(student))))
            return None

        return ClassRulings(issued, received, decisions, ledger, last_marked)
