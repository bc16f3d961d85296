"""What the last marking worked out, so that the next one repeats only what has changed.

It is a SQLite file that holds JSON and nothing that can run. If it is lost or damaged, the class
is marked afresh. Matching to students, overrides and the class's files are always done again.
"""

import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from steelmark.storage.store import Store
from steelmark_generator.core.documents import Model
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.results.mark_changes import MarkChange
from steelmark_grader.results.stored import Feedback, FeedbackDetails, StoredStudent
from steelmark_grader.scans.records import ScanSummary

_FORMAT = 1
_DAMAGE = ("SQLITE_ERROR", "SQLITE_CORRUPT", "SQLITE_NOTADB")
_TABLES = f"""
CREATE TABLE IF NOT EXISTS students
    (id TEXT PRIMARY KEY, key, sheet, inputs, entry, marks, work, shown);
CREATE TABLE IF NOT EXISTS memo (key TEXT PRIMARY KEY, value);
CREATE TABLE IF NOT EXISTS state (id INTEGER PRIMARY KEY, value);
PRAGMA user_version = {_FORMAT};
"""


class DamagedCacheError(SteelmarkError):
    """The cache cannot be read, and must be made again."""


class StudentRow(NamedTuple):
    """One student as last marked."""

    key: str  # a digest of everything that the marking depends on
    sheet: str
    inputs: str  # a digest of the student's answers and the lecturer's decisions
    report_details: str  # a `ReportDetails`; it is read only by the code that wrote it
    marks: str  # a `StoredStudent`
    work: str  # a `MarkedWork`
    shown: bytes  # a `FeedbackDetails`, compressed

    def stored_student(self) -> StoredStudent:
        """Returns the marks."""
        return StoredStudent.model_validate_json(self.marks)

    def feedback(self) -> Feedback:
        """Returns the marks with their whole working."""
        shown = FeedbackDetails.model_validate_json(zlib.decompress(self.shown))
        return Feedback(marks=self.stored_student(), shown=shown)


class WrittenFile(NamedTuple):
    """A file in `results`, as it was written."""

    made_from: str  # a digest
    content: str  # a digest
    size: int
    changed_ns: int


class MarkingState(Model):
    """What the stored results were made from, and which of them have gone out."""

    assignment: str = ""
    code: str = ""  # a digest of the program that marked
    record: str = ""  # a digest of all that it read
    held: dict[str, str] = {}  # by roll, what the feedback files say in place of the key
    files: dict[str, WrittenFile] = {}  # by path in `results`
    accounts: dict[str, dict[str, list[str]]] = {}  # rolls, by Moodle or Canvas, then account
    attached: dict[str, list[str]] = {}  # by roll, links from `results` to photos and PDFs
    faults: dict[str, list[str]] = {}  # by path, why a file or a part of it was refused
    scans: ScanSummary = ScanSummary()
    published: list[str] = []  # ids of the students whose marks have gone out
    waiting: list[MarkChange] = []  # changes to such marks, not yet accepted


class MarkingCache:
    """An open cache."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def state(self) -> MarkingState:
        """Returns the state, which is empty before the first marking."""
        found = self._database.execute("SELECT value FROM state").fetchone()
        return MarkingState.model_validate_json(found[0]) if found else MarkingState()

    def rows(self) -> dict[str, StudentRow]:
        """Returns every student's row, by id."""
        rows = self._database.execute("SELECT * FROM students")
        return {row[0]: StudentRow(*row[1:]) for row in rows}

    def row(self, student_id: str) -> StudentRow | None:
        """Returns one student's row."""
        rows = self._database.execute("SELECT * FROM students WHERE id = ?", [student_id])
        return next((StudentRow(*row[1:]) for row in rows), None)

    def memo(self) -> dict[str, bytes]:
        """Returns the stored outcome of each piece of work, by a digest of that work."""
        return dict(self._database.execute("SELECT key, value FROM memo"))

    def save(
        self,
        state: MarkingState,
        rows: Mapping[str, StudentRow],
        learnt: Mapping[str, bytes],
        unused: Iterable[str],
    ) -> None:
        """Stores all of a marking or none. `learnt` and `unused` are entries of the memo."""
        with self._database as database:
            database.execute("REPLACE INTO state VALUES (1, ?)", [state.model_dump_json()])
            values = ((student_id, *row) for student_id, row in rows.items())
            database.executemany("REPLACE INTO students VALUES (?, ?, ?, ?, ?, ?, ?, ?)", values)
            database.executemany("REPLACE INTO memo VALUES (?, ?)", learnt.items())
            database.executemany("DELETE FROM memo WHERE key = ?", ([key] for key in unused))


@contextmanager
def opened_cache(store: Store) -> Iterator[MarkingCache]:
    """Opens the cache of the last marking, as `opened_database` does."""
    with opened_database(store, store.marking_cache_file, _TABLES, _FORMAT) as database:
        yield MarkingCache(database)


@contextmanager
def opened_database(
    store: Store, path: Path, tables: str, own_format: int
) -> Iterator[sqlite3.Connection]:
    """Opens a SQLite file that can be made again. `tables` is the SQL that makes it.

    If the file proves damaged, it is removed and `DamagedCacheError` is raised.
    """
    try:
        if not path.exists():
            path.touch(0o600)  # it holds the keys
        with closing(sqlite3.connect(path, timeout=20)) as database:
            version = database.execute("PRAGMA user_version").fetchone()[0]
            if not version:
                database.executescript(tables)
            elif version != own_format:
                raise sqlite3.DatabaseError(f"it is in format {version}")
            yield database
    except (sqlite3.DatabaseError, ValidationError, zlib.error) as error:
        if getattr(error, "sqlite_errorname", "") == "SQLITE_FULL":
            raise SteelmarkError(f"{path}: the disk is full. Make room, and try again.") from None
        if getattr(error, "sqlite_errorname", "SQLITE_ERROR") not in _DAMAGE:
            raise SteelmarkError(f"{path}: {error}. Check the folder, and try again.") from None
        with suppress(OSError):
            store.discard(path)
        raise DamagedCacheError(f"{path} was damaged. Run the command again.") from error
