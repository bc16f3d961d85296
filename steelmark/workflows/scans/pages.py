"""Scanned pages: those that need a look, assigning one by hand, and their pictures."""

from itertools import chain
from pathlib import Path

from steelmark.storage.scan_cache import opened_scans
from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, Runner
from steelmark.workflows.corrections.overrides_table import OverrideSummary
from steelmark.workflows.corrections.overriding import decide_on_pictures
from steelmark.workflows.marking.freshness import stored_state
from steelmark.workflows.records.layouts import stored_layouts
from steelmark.workflows.records.page_reading import PageTask, read_page
from steelmark.workflows.records.scanned_files import INSTALL_ADVICE, can_read_scans
from steelmark.workflows.scans.confirming import newest_scans
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.render.geometry import PageCode
from steelmark_generator.render.layout import LayoutIndex
from steelmark_grader.overrides.table import EVERYONE, page_cell
from steelmark_grader.roster.directory import StudentDirectory
from steelmark_grader.scans.readings import BoxDoubt
from steelmark_grader.scans.records import EXTRA_PAGE, NO_PAGE, PageProblem, ScannedPage


def page_problems(folder: Path, runner: Runner = QUIET) -> list[PageProblem]:
    """Returns the missing, repeated, unknown and unreadable pages."""
    return newest_scans(Store(folder), runner).problems


def scanned_picture(store: Store, picture: str, question: str = "", step: str = "") -> bytes | None:
    """Returns the JPEG of a page by its id, or of one step's box on it, if there is one."""
    if not store.scan_cache_file.exists():
        return None
    with opened_scans(store) as cache:
        return cache.image(picture, (question, step))


def pages_of(store: Store, issued: Issued, student: Student) -> list[tuple[int, str]]:
    """Returns the number and picture id of each of a student's pages, as of the last marking."""
    return stored_state(store).scans.pages.get(issued.sheet_of(student).code, [])


def assign_page(
    folder: Path, picture: str, roll: str, page: int, runner: Runner = QUIET
) -> OverrideSummary:
    """Says whose page a picture is, and marks again. It then counts before any other copy."""
    store = Store(folder)
    issued, stored = store.issued(), _stored_page(store, picture)
    student = StudentDirectory(issued).in_class(roll)
    if stored.kind != "sheet":
        raise SteelmarkError(
            "that page's corner marks cannot be seen, so its boxes cannot be found. Scan it "
            "again, or enter its answers with 'steelmark override'."
        )
    code = issued.sheet_of(student).code
    layouts = stored_layouts(store)
    if not 1 <= page <= (last := max((each.pages for each in layouts.of_sheet(code)), default=0)):
        extent = f"pages 1 to {last}" if last else "never been printed for scanning"
        raise SteelmarkError(
            f"the sheet of {student.roll} has {extent}. Check the roll and the page."
        )
    if stored.code and stored.code[:2] != (code, page):
        raise SteelmarkError(
            f"{picture} carries the code of page {stored.code.page} of sheet {stored.code.sheet}, "
            f"and is marked only on that sheet's numbers. {student.roll} has sheet {code}."
        )
    cell = page_cell(stored.code or _code_that_fits(store, layouts, picture, code, page))
    row = {"roll": student.roll, "scan_page": cell, "scan_id": picture}
    return decide_on_pictures(folder, [row], runner)


def _code_that_fits(
    store: Store, layouts: LayoutIndex, picture: str, sheet: str, page: int
) -> PageCode:
    """Returns the code of the printing whose boxes best fit the picture; of equals, the newest.

    A new heading or wording moves the boxes, so another printing would give each a wrong answer.
    """

    def fit(code: PageCode) -> int:
        boxes = read_page(layouts, 1, PageTask(jpeg, picture, 1, code)).found[0].boxes or {}
        return sum(-1 if BoxDoubt.NO_BORDER in box.doubts else 1 for box in boxes.values())

    if not can_read_scans():
        raise SteelmarkError(INSTALL_ADVICE)
    jpeg = scanned_picture(store, picture) or b""
    printings = (layout for layout in reversed(layouts.of_sheet(sheet)) if page <= layout.pages)
    return max((PageCode(sheet, page, layout=layout.id) for layout in printings), key=fit)


def attach_page(folder: Path, picture: str, roll: str, runner: Runner = QUIET) -> OverrideSummary:
    """Keeps a picture as a student's loose sheet, to be seen when their drawings are marked."""
    store = Store(folder)
    _stored_page(store, picture)
    student = StudentDirectory(store.issued()).in_class(roll)
    row = {"roll": student.roll, "scan_page": EXTRA_PAGE, "scan_id": picture}
    return decide_on_pictures(folder, [row], runner)


def leave_out_page(folder: Path, picture: str, runner: Runner = QUIET) -> OverrideSummary:
    """Says that a picture counts for nobody, so that it is no longer listed, and marks again."""
    _stored_page(Store(folder), picture)
    row = {"roll": EVERYONE, "scan_page": NO_PAGE, "scan_id": picture}
    return decide_on_pictures(folder, [row], runner)


def undo_page(folder: Path, picture: str, runner: Runner = QUIET) -> OverrideSummary:
    """Takes back `assign_page`, `attach_page` or `leave_out_page`, and marks again."""
    _stored_page(Store(folder), picture)
    return decide_on_pictures(folder, [{"scan_id": picture}], runner)


def _stored_page(store: Store, picture: str) -> ScannedPage:
    """Returns the page with this id. Raises if there is none."""
    store.issued()  # so that no cache is created in a folder that is not an assignment's
    with opened_scans(store) as cache:
        for page, _ in chain.from_iterable(cache.pages().values()):
            if page.picture == picture:
                return page
    raise SteelmarkError(
        f"no scanned page has the id '{picture[:40]}'. 'steelmark pages' lists the ids."
    )
