"""Reads the scans among the hand-ins. Each page is read once, and remembered by content."""

import hashlib
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from functools import cached_property, lru_cache, partial
from importlib.util import find_spec
from pathlib import Path, PurePosixPath

from steelmark.storage.output_log import file_digest
from steelmark.storage.scan_cache import CachedPage, PageReading, ScanCache, opened_scans
from steelmark.storage.store import Store
from steelmark.workflows.common.progress import Runner
from steelmark.workflows.common.time_limit import TimedWorkers
from steelmark.workflows.records.layouts import stored_layouts
from steelmark.workflows.records.page_reading import (
    COUNT_ONLY,
    PageOutcome,
    PageTask,
    boxes_printed_on,
    read_page,
)
from steelmark_generator.assignment.issued import Issued
from steelmark_generator.render.geometry import PageCode
from steelmark_generator.render.layout import LayoutIndex
from steelmark_grader.intake.uploads import Upload
from steelmark_grader.overrides.table import Decision
from steelmark_grader.scans.records import EXTRA_PAGE, NO_PAGE, SCAN_SUFFIXES, ScannedPage

SECONDS_FOR_A_PAGE = 20
INSTALL_ADVICE = (
    'To read scans, install the extra libraries: pip install "steelmark[scan]", '
    'or in steelmark\'s own folder pip install ".[scan]".'
)
_LIBRARIES = ("cv2", "numpy", "onnxruntime", "pi_heif", "PIL", "pypdfium2", "rapidocr", "zxingcpp")
_MAX_WORKERS = 3  # each takes about 250 MB; further cores work as threads within them
_MAX_STALLS = 2  # after these, the rest of that file is not tried
_MAX_BYTES = 2_000_000_000  # a larger file is refused unread, so it is not hashed either


def can_read_scans() -> bool:
    """Returns whether the `scan` extra is installed."""
    return all(map(find_spec, _LIBRARIES))


def page_workers(layouts: LayoutIndex, cores: int) -> TimedWorkers[PageTask, PageOutcome]:
    """Returns workers that read pages on `cores` cores. For one core, this process reads them."""
    count = min(cores, _MAX_WORKERS) if cores > 1 else 0
    threads = -(-cores // _MAX_WORKERS)
    return TimedWorkers(partial(read_page, layouts, threads), count, SECONDS_FOR_A_PAGE)


def too_slow(name: str, number: int) -> str:
    """Returns the message for a page that stalled or crashed its worker."""
    return (
        f"{name}, page {number}, could not be read within {SECONDS_FOR_A_PAGE} seconds. "
        "Scan it again, at 200 or 300 dpi."
    )


def scan_digest(path: Path) -> str:
    """Returns a digest of a scan's content. One process hashes an unchanged file only once."""
    status = path.stat()
    if status.st_size > _MAX_BYTES:
        return hashlib.sha256(f"too large: {path.name}".encode()).hexdigest()
    return _remembered_digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=20_000)
def _remembered_digest(path: Path, *_version: int) -> str:
    return file_digest(path)


class ScannedFiles(ExitStack):
    """The scans of one marking. `register` each file, then ask for their `pages`.

    Use it in a `with` block, under the folder's lock. The cache and the workers are opened only if
    they are needed, and closed at the end of the block.
    """

    def __init__(
        self, store: Store, issued: Issued, decisions: Sequence[Decision], runner: Runner
    ) -> None:
        super().__init__()
        self._store, self._issued, self._decisions = store, issued, decisions
        self._runner = runner
        self._sources: dict[str, tuple[Path, str] | None] = {}  # by digest; None if it is all read

    @cached_property
    def layouts(self) -> LayoutIndex:
        """Where the boxes are on every sheet that was printed."""
        return stored_layouts(self._store)

    @cached_property
    def confirmed(self) -> dict[tuple[str, str, str, str], str]:
        """The text that a person confirmed, by sheet code, picture, question and step."""
        return {
            (
                self._issued.sheet_of(decision.student).code,
                decision.picture,
                decision.question,
                decision.step,
            ): str(decision.value)
            for decision in self._decisions
            if decision.what == "scan_reading" and decision.student
        }

    def register(self, upload: Upload) -> str:
        """Returns the digest of a file that may be a scan, or an empty string for any other.

        What students attach on their own page is working: there they fill in the boxes themselves.
        """
        if upload.suffix not in SCAN_SUFFIXES or upload.receipt_name or not self._has_layouts:
            return ""
        try:
            path = upload.on_disk
            digest = scan_digest(path) if path else hashlib.sha256(upload.data).hexdigest()
        except OSError:
            return ""
        if digest in self._fully_read_files:
            self._sources[digest] = None
        elif digest not in self._sources:
            if not path:
                (path := self._folder_for_unzipped / digest).write_bytes(upload.data)
            self._sources[digest] = (path, PurePosixPath(upload.path).name)
        return digest

    def pages(self) -> dict[str, list[ScannedPage] | str]:
        """Returns each registered file's pages, or in their place what must be installed."""
        if not (self._sources or self._store.scan_cache_file.exists()):
            return {}
        self._cache.keep_only(self._sources)
        unread = {digest: source for digest, source in self._sources.items() if source}
        advice = self._read_files(unread) if can_read_scans() else INSTALL_ADVICE
        return {**self._stored_pages(), **dict.fromkeys(unread if advice else (), advice)}

    def _read_files(self, unread: dict[str, tuple[Path, str]]) -> str:
        """Reads the files into the cache. Returns advice only if a library cannot be loaded."""
        try:
            # A file's first page tells how many more it has.
            unopened = [digest for digest in unread if digest not in self._page_counts_at_start]
            self._read_pages(unread, [(digest, 1) for digest in unopened], "Opening scans")
            counts, done = self._cache.page_counts(), self._cache.numbers_read()
            later = ((digest, n) for digest in unread for n in range(2, counts[digest] + 1))
            self._read_pages(unread, [page for page in later if page not in done], "Reading scans")
        except ImportError as error:  # on Windows, a library may lack one of the system's own
            return f"A library cannot be loaded ({error}). {INSTALL_ADVICE}"
        return ""

    @cached_property
    def _has_layouts(self) -> bool:
        return self._store.layouts_file.exists()

    @cached_property
    def _cache(self) -> ScanCache:
        return self.enter_context(opened_scans(self._store))

    @cached_property
    def _page_counts_at_start(self) -> dict[str, int]:
        return self._cache.page_counts()

    @cached_property
    def _fully_read_files(self) -> set[str]:
        done = self._cache.numbers_read()  # pages are stored in order
        return {
            digest
            for digest, count in self._page_counts_at_start.items()
            if (digest, count) in done
        }

    @cached_property
    def _folder_for_unzipped(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory()))

    @cached_property
    def _workers(self) -> TimedWorkers[PageTask, PageOutcome]:
        return self.enter_context(closing(page_workers(self.layouts, self._runner.cores)))

    def _read_pages(
        self, sources: dict[str, tuple[Path, str]], wanted: list[tuple[str, int]], title: str
    ) -> None:
        """Reads the `wanted` pages, each a file's digest and a page number, into the cache."""
        if not wanted:
            return
        stalls = Counter[str]()
        tasks = (
            PageTask(*sources[digest], number) if stalls[digest] < _MAX_STALLS else None
            for digest, number in wanted
        )
        outcomes = self._workers.map(tasks)
        for (digest, number), outcome in zip(
            self._runner.track(wanted, title), outcomes, strict=True
        ):
            stalls[digest] += not outcome
            count, found = outcome or self._stalled_outcome(*sources[digest], number)
            self._cache.add(digest, max(count, 1), number, found)

    def _stalled_outcome(self, path: Path, name: str, number: int) -> PageOutcome:
        """Returns an unreadable page. For a first page, it still counts the file's pages."""
        count_task = PageTask(path, name, COUNT_ONLY)
        counted = next(self._workers.map([count_task])) if number == 1 else None
        stalled = PageReading("unreadable", fault=too_slow(name, number))
        return PageOutcome(counted.pages if counted else number, [stalled])

    def _stored_pages(self) -> dict[str, list[ScannedPage]]:
        """Returns each file's pages from the cache, with the lecturer's decisions applied."""
        assigned = {
            decision.picture: decision
            for decision in self._decisions
            if decision.what == "scan_page"
        }
        return {
            digest: list(self._with_assignments(pages, assigned))
            for digest, pages in self._cache.pages().items()
        }

    def _with_assignments(
        self, pages: Iterable[CachedPage], assigned: dict[str, Decision]
    ) -> Iterator[ScannedPage]:
        """Yields the pages as assigned. One that now has another page code is read again."""
        for page, read_as in pages:
            decision = assigned.get(page.picture)
            if decision and decision.value == NO_PAGE:
                page = page._replace(kind="left out", boxes={})
            elif decision and decision.student and decision.value == EXTRA_PAGE:
                code = PageCode(self._issued.sheet_of(decision.student).code, 0)
                page = page._replace(kind="extra", code=code, boxes={})
            elif decision and decision.page_code and page.kind == "sheet":
                page = page._replace(code=page.code or decision.page_code, is_assigned=True)
            if page.kind == "sheet" and page.code and page.code.text != read_as:
                page = self._read_again(page, page.code)
            yield page

    def _read_again(self, page: ScannedPage, code: PageCode) -> ScannedPage:
        """Returns the page read by the layout of `code`, or with no boxes if it cannot be."""
        jpeg = self._cache.image(page.picture)
        if jpeg and boxes_printed_on(self.layouts, code) is not None and can_read_scans():
            [found] = read_page(self.layouts, 1, PageTask(jpeg, page.picture, 1, code)).found
            self._cache.set_boxes(page.picture, code, found.boxes or {})
            boxes = {key: box.without_picture() for key, box in (found.boxes or {}).items()}
            return page._replace(boxes=boxes)
        return page._replace(boxes={})
