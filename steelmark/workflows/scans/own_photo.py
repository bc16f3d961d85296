"""Reads a student's photo of their own sheet, to fill its boxes. The key plays no part."""

from contextlib import closing
from typing import NamedTuple

from steelmark.storage.scan_cache import PageReading
from steelmark.storage.store import Store
from steelmark.workflows.records.layouts import stored_layouts
from steelmark.workflows.records.page_reading import PageTask
from steelmark.workflows.records.scanned_files import can_read_scans, page_workers, too_slow
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.render.layout import LayoutIndex
from steelmark_grader.scans.readings import BoxReading
from steelmark_grader.scans.records import StepKey

_MAX_PAGES = 20  # of one file
_RETAKE = "Photograph one whole page, with all four black corner squares in the picture."


class OwnPage(NamedTuple):
    """The number and the boxes of one page of the student's sheet.

    Show each box only by its `text` and `picture`, so that all look alike.
    """

    page: int
    boxes: dict[StepKey, BoxReading]


def read_own_photo(
    store: Store, issued: Issued, student: Student, name: str, data: bytes, cores: int = 2
) -> list[OwnPage]:
    """Returns the pages of this student's sheet in a photo or PDF. Nothing is stored.

    With `cores` over 1, another process reads it, under a time limit. Raises if no page is theirs.
    """
    if not can_read_scans():
        raise SteelmarkError("Photos cannot be read on this computer. Type your answers.")
    code = issued.sheet_of(student).code
    layouts = LayoutIndex(stored_layouts(store).of_sheet(code))
    readings = _read_every_page(layouts, name, data, cores)
    if own_pages := [
        OwnPage(page.code.page, dict(page.boxes))
        for page in readings
        if page.code and page.boxes is not None
    ]:
        return own_pages
    if fault := next((page.fault for page in readings if page.fault), ""):
        raise SteelmarkError(fault)
    if any(page.code and page.code.sheet != code for page in readings):
        raise SteelmarkError(f"{name} is of another sheet. Yours has the code {code}.")
    raise SteelmarkError(f"{name} shows no page of your sheet. {_RETAKE}")


def _read_every_page(layouts: LayoutIndex, name: str, data: bytes, cores: int) -> list[PageReading]:
    readings, number, count = [], 1, 1
    with closing(page_workers(layouts, min(cores, 2))) as workers:
        while number <= count:
            if not (outcome := next(workers.map([PageTask(data, name, number)]))):
                raise SteelmarkError(too_slow(name, number))
            if (count := max(count, outcome.pages)) > _MAX_PAGES:
                raise SteelmarkError(f"{name} has over {_MAX_PAGES} pages. Send only your sheet.")
            readings += outcome.found
            number += 1
    return readings
