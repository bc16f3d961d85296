"""The pages of the scans in `submissions`, squared up and read, so that each is read only once.

It is a SQLite file of pictures and JSON. If it is lost or damaged, the scans are read again, and
their pages get the same ids. A page takes about 0.3 MB. A new release does not read it again, and
so changes no reading.
"""

import sqlite3
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

from pydantic import TypeAdapter

from steelmark.storage.marking_cache import opened_database
from steelmark.storage.store import Store
from steelmark_generator.render.geometry import PageCode, parse_page_code
from steelmark_grader.scans.readings import BoxReading
from steelmark_grader.scans.records import PictureKind, ScannedPage, StepKey

_FORMAT = 1
_TABLES = f"""
PRAGMA auto_vacuum = FULL;
CREATE TABLE IF NOT EXISTS files (digest TEXT PRIMARY KEY, pages);
CREATE TABLE IF NOT EXISTS pages
    (picture TEXT PRIMARY KEY, file, number, kind, code, fault, read_as, readings);
CREATE TABLE IF NOT EXISTS images
    (picture TEXT, question TEXT, step TEXT, jpeg, PRIMARY KEY (picture, question, step));
PRAGMA user_version = {_FORMAT};
"""
_WHOLE_PAGE = ("", "")  # in place of a question and a step


class PageReading(NamedTuple):
    """A page as a worker read it, with its pictures."""

    kind: PictureKind
    jpeg: bytes = b""
    code: PageCode | None = None
    fault: str = ""
    boxes: Mapping[StepKey, BoxReading] | None = None  # None, if its layout is not known


class CachedPage(NamedTuple):
    """A stored page, and the text of the page code whose layout its boxes were read by."""

    page: ScannedPage
    read_as: str


@cache
def _readings_adapter() -> TypeAdapter[list[tuple[StepKey, BoxReading]]]:
    return TypeAdapter(list[tuple[StepKey, BoxReading]])


class ScanCache:
    """An open cache of scans. Files are known by a digest of their content."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def page_counts(self) -> dict[str, int]:
        """Returns the number of pages of each file that has been opened."""
        return dict(self._database.execute("SELECT digest, pages FROM files"))

    def numbers_read(self) -> set[tuple[str, int]]:
        """Returns the file and number of each page that has been read."""
        return set(self._database.execute("SELECT file, number FROM pages"))

    def pages(self) -> dict[str, list[CachedPage]]:
        """Returns each file's pages in order."""
        by_file: dict[str, list[CachedPage]] = {}
        rows = self._database.execute("SELECT * FROM pages ORDER BY number, picture")
        for picture, file, number, kind, code, fault, read_as, readings in rows:
            boxes = dict(_readings_adapter().validate_json(readings))
            page = ScannedPage(picture, number, kind, parse_page_code(code), fault, boxes)
            by_file.setdefault(file, []).append(CachedPage(page, read_as))
        return by_file

    def image(self, picture: str, box: StepKey = _WHOLE_PAGE) -> bytes | None:
        """Returns the JPEG of a page, or of one box on it."""
        query = "SELECT jpeg FROM images WHERE picture = ? AND question = ? AND step = ?"
        row = self._database.execute(query, [picture, *box]).fetchone()
        return row[0] if row else None

    def add(self, file: str, count: int, number: int, pages: Sequence[PageReading]) -> None:
        """Stores the sheet pages found on page `number` of a file that has `count` pages."""
        with self._database as database:
            database.execute("INSERT OR IGNORE INTO files VALUES (?, ?)", [file, count])
            for index, page in enumerate(pages, 1):
                picture, code = f"p{file[:12]}-{number}-{index}", page.code
                database.execute(
                    "REPLACE INTO pages VALUES (?, ?, ?, ?, ?, ?, '', '[]')",
                    [picture, file, number, page.kind, code.text if code else "", page.fault],
                )
                if page.jpeg:
                    self._add_image(picture, _WHOLE_PAGE, page.jpeg)
                if code and page.boxes is not None:
                    self._set_boxes(picture, code, page.boxes)

    def set_boxes(self, picture: str, code: PageCode, boxes: Mapping[StepKey, BoxReading]) -> None:
        """Stores the boxes of a page that has been read as the page with this code."""
        with self._database:
            self._set_boxes(picture, code, boxes)

    def keep_only(self, files: Collection[str]) -> None:
        """Deletes the pages of every other file, so that no picture outlasts its hand-in."""
        with self._database as database:
            for file in self.page_counts().keys() - files:
                its_pictures = "SELECT picture FROM pages WHERE file = ?"
                database.execute(f"DELETE FROM images WHERE picture IN ({its_pictures})", [file])
                database.execute("DELETE FROM pages WHERE file = ?", [file])
                database.execute("DELETE FROM files WHERE digest = ?", [file])

    def _add_image(self, picture: str, box: StepKey, jpeg: bytes) -> None:
        self._database.execute("REPLACE INTO images VALUES (?, ?, ?, ?)", [picture, *box, jpeg])

    def _set_boxes(self, picture: str, code: PageCode, boxes: Mapping[StepKey, BoxReading]) -> None:
        self._database.execute("DELETE FROM images WHERE picture = ? AND step != ''", [picture])
        for box, reading in boxes.items():
            self._add_image(picture, box, reading.picture)
        readings = [(box, reading.without_picture()) for box, reading in boxes.items()]
        self._database.execute(
            "UPDATE pages SET read_as = ?, readings = ? WHERE picture = ?",
            [code.text, _readings_adapter().dump_json(readings), picture],
        )


@contextmanager
def opened_scans(store: Store) -> Iterator[ScanCache]:
    """Opens the cache. If it proves damaged, it is removed and `DamagedCacheError` is raised."""
    with opened_database(store, store.scan_cache_file, _TABLES, _FORMAT) as database:
        yield ScanCache(database)
