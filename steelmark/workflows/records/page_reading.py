"""The work that a worker process does on one page of a scan. It needs the `scan` extra."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from steelmark.storage.scan_cache import PageReading
from steelmark_generator.render.geometry import FORMAT, PageCode
from steelmark_generator.render.layout import LayoutIndex, PrintedBox

if TYPE_CHECKING:
    from steelmark_grader.scans.images import GreyImage

COUNT_ONLY = 0  # in place of a page number: count the pages, and read none
_KEPT_LONG_SIDE = 1800  # pixels, for a picture that is not of a sheet


class PageTask(NamedTuple):
    """One page to read."""

    source: Path | bytes
    name: str  # what a message calls the file
    number: int  # from 1, or `COUNT_ONLY`
    code: PageCode | None = None  # if the source is a page that has already been squared up


class PageOutcome(NamedTuple):
    """What was found on one page of a file, and how many pages the file has."""

    pages: int
    found: list[PageReading]


def boxes_printed_on(layouts: LayoutIndex, code: PageCode | None) -> list[PrintedBox] | None:
    """Returns the boxes of the page with this code, or None if no such page was issued here."""
    layout = layouts.find(code.sheet, code.layout) if code and code.format == FORMAT else None
    if not (code and layout and code.page <= layout.pages):
        return None
    return list(layout.on_page(code.page))


def read_page(layouts: LayoutIndex, threads: int, task: PageTask) -> PageOutcome:
    """Returns the sheet pages in one picture with their boxes read, or why it cannot be read."""
    from steelmark_grader.scans import files, recogniser

    recogniser.use_threads(threads)
    count = 1
    try:
        count = files.count_pages(task.source, task.name) if task.number <= 1 else task.number
        if task.number == COUNT_ONLY:
            return PageOutcome(count, [])
        image = files.load_page(task.source, task.name, task.number)
    except files.UnreadableScanError as error:
        return PageOutcome(count, [PageReading("unreadable", fault=str(error))])
    return PageOutcome(count, _pages_in(image, layouts, task.code))


def _pages_in(image: "GreyImage", layouts: LayoutIndex, code: PageCode | None) -> list[PageReading]:
    from steelmark_grader.scans import boxes, images, pages

    readings = []
    for page in [pages.SquaredPage(image, code, 4)] if code else pages.find_pages(image):
        printed = boxes_printed_on(layouts, page.code)
        read = None if printed is None else boxes.read_boxes(page.image, printed)
        readings.append(PageReading("sheet", images.jpeg(page.image), page.code, boxes=read))
    if readings:
        return readings
    if pages.is_bare_paper(image):
        return [PageReading("blank")]
    codes, jpeg = pages.visible_codes(image), images.jpeg(images.shrunk(image, _KEPT_LONG_SIDE))
    return [PageReading("cut off", jpeg, codes[0]) if codes else PageReading("other", jpeg)]
