"""What students have typed and not yet handed in. Nothing is ever marked from here."""

import sqlite3
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import NamedTuple

from steelmark.storage.store import OWNER_ONLY
from steelmark_generator.core.documents import FORMAT, check_format
from steelmark_generator.core.errors import SteelmarkError, at

_TABLE = """create table if not exists draft (
    sheet text, box text, text text, saved real, primary key (sheet, box)) without rowid"""
_SAVE = """insert into draft values (?, ?, ?, ?) on conflict (sheet, box)
    do update set text = excluded.text, saved = excluded.saved where text != excluded.text"""
_CLOCK_TOLERANCE = 20  # seconds by which a device's idea of the server's time may be out


class Draft(NamedTuple):
    """The saved text of one answer box."""

    text: str
    saved_at: float  # seconds since 1970


class PostedBox(NamedTuple):
    """One box, as a page sent it."""

    text: str
    last_saved: str | None  # the text that the page last knew to be saved
    typed_at: float | None  # when it was changed, in seconds since 1970, if the page says

    def replaces(self, draft: Draft | None) -> bool:
        """Whether the student changed the box on that page, and has not done so since elsewhere."""
        if self.typed_at is None:
            return self.text != self.last_saved
        return (
            not draft
            or draft.text == self.last_saved
            or draft.saved_at < self.typed_at + _CLOCK_TOLERANCE
        )


def changed_texts(posted: Mapping[str, PostedBox], drafts: Mapping[str, Draft]) -> dict[str, str]:
    """Returns, by box, the posted texts that are to replace the drafts."""
    return {name: box.text for name, box in posted.items() if box.replaces(drafts.get(name))}


class Drafts:
    """The SQLite file of an assignment's drafts.

    It has a row for each box, so that a group can work on one sheet from several phones.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path, Lock()
        self._database: sqlite3.Connection | None = None

    def of_sheet(self, sheet: str) -> dict[str, Draft]:
        """Returns a sheet's drafts, by box."""
        with self._open() as database:
            rows = database.execute("select box, text, saved from draft where sheet = ?", [sheet])
            return {box: Draft(text, saved) for box, text, saved in rows}

    def save(self, sheet: str, texts: Mapping[str, str]) -> None:
        """Stores the texts of a sheet, given by box."""
        with self._open() as database:
            database.executemany(
                _SAVE, [(sheet, *box_and_text, time.time()) for box_and_text in texts.items()]
            )

    def close(self) -> None:
        """Closes the database. The next use opens it again."""
        if self._database:
            self._database.close()
        self._database = None

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        with self._lock, at(self._path):
            try:
                if not self._path.exists():  # the folder was moved, or the file deleted
                    self.close()
                with self._database or self._connect() as database:
                    yield database
            except (sqlite3.Error, OSError, SteelmarkError) as error:
                self.close()
                raise SteelmarkError(
                    f"drafts cannot be kept ({error}). If the file is damaged, delete it: it holds "
                    "no hand-in."
                ) from None

    def _connect(self) -> sqlite3.Connection:
        if not self._path.exists():
            self._path.touch(OWNER_ONLY)  # SQLite gives its other files the same permissions
        self._database = database = sqlite3.connect(self._path, timeout=1, check_same_thread=False)
        check_format(database.execute("pragma user_version").fetchone()[0] or FORMAT)
        database.executescript(
            "pragma journal_mode = wal; pragma synchronous = normal; "
            f"pragma user_version = {FORMAT}; {_TABLE}"
        )
        return database
