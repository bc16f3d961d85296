"""Confirming boxes without the page: a workbook with each waiting box's picture and reading."""

import io
import shutil
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from steelmark.storage.scan_cache import ScanCache, opened_scans
from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, Runner
from steelmark.workflows.corrections.overrides_table import OverrideSummary
from steelmark.workflows.records.decisions import existing_table_files, table_rows
from steelmark.workflows.scans import confirming
from steelmark.workflows.scans.confirming import ClassBox
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.render.spreadsheet import write_text
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.intake.version import comparable_answer
from steelmark_grader.overrides.table import collecting_fault, raise_if_faults
from steelmark_grader.scans.records import BLANK, ILLEGIBLE, PageProblem
from steelmark_grader.tables.table import TableRow, read_table

_COLUMN_WIDTHS = {
    **{"picture": 52, "reading": 14, "accept": 8, "correction": 14, "asks": 36, "why": 36},
    **{"page": 8, "roll": 14, "question": 9, "step": 12, "box": 44},
}
_COLUMNS = {name: (name,) for name in ("reading", "accept", "correction", "box")}
_YES = ("y", "yes", "ok", "x", "1", "true", "✓", "✔")
_NO = ("", "n", "no", "0", "false")
_HELP = (
    "If the reading is what the student wrote, put y under accept. If not, type what they wrote "
    f"under correction, or {BLANK}, or {ILLEGIBLE}. Save and close this file, then run steelmark "
    "confirm again."
)
_ROW_PIXELS, _PICTURE_PIXELS = 104, 360
_BEFORE_READING = "|"  # the last column keeps the reading, in case it is typed over
_WHY_AN_EARLIER_BOX_IS_SHOWN = (
    "accepted, but a box below depends on it: correct it if it was misread"
)


class TableOutcome(NamedTuple):
    """What `confirm_by_table` did."""

    applied: OverrideSummary | None  # None, if no row was filled in
    outdated: int  # rows that were filled in for a picture that no longer counts
    waiting: int
    table: Path


def confirm_by_table(
    folder: Path, filled: Path | None = None, runner: Runner = QUIET
) -> TableOutcome:
    """Applies the rows that are filled in, then writes the table of the boxes that still wait.

    `filled` is a copy of the table; otherwise the folder's own is read.
    """
    store = Store(folder)
    boxes = {box.id: box for box in confirming.class_boxes(folder, runner)}
    answers, outdated, faults = dict[str, str](), 0, list[str]()
    for row in _filled_rows(store, filled):
        with collecting_fault(faults, row.place):
            box_id, _, shown = row.cells["box"].partition(_BEFORE_READING)
            text = _answer(row, shown, boxes.get(box_id))
            if text and box_id in boxes:
                answers[box_id] = text
            elif text:
                outdated += 1
    raise_if_faults(faults)
    applied = confirming.confirm(folder, answers, runner) if answers else None
    return TableOutcome(applied, outdated, _write_table(store), _table_file(store))


def _write_table(store: Store) -> int:
    """Writes the table afresh, or removes it if no box waits. Returns how many do."""
    waiting = confirming.waiting_boxes(store.root)
    listed = confirming.with_earlier_boxes(waiting)
    with store.locked():
        for path in existing_table_files(_table_file(store)):
            store.discard(path)
        _write_pages(store, "pages", {box.state.picture for box in listed})
        if listed:
            with opened_scans(store) as cache:
                store.write(_table_file(store), _workbook(listed, cache))
    return len(waiting)


def write_problem_pages(folder: Path, problems: Iterable[PageProblem]) -> Path:
    """Writes a JPEG of each page that needs a look, named by its id, and returns their folder."""
    with Store(folder).locked() as store:
        return _write_pages(
            store, "problem-pages", {problem.picture for problem in problems} - {""}
        )


def _table_file(store: Store) -> Path:
    return store.to_confirm / "boxes.xlsx"


def _write_pages(store: Store, folder_name: str, pictures: set[str]) -> Path:
    """Replaces a folder in `to-confirm` with these pages' JPEGs, and returns its path."""
    shutil.rmtree(folder := store.to_confirm / folder_name, ignore_errors=True)
    if pictures:
        with opened_scans(store) as cache:
            for picture in pictures:
                if jpeg := cache.image(picture):
                    store.write(folder / f"{picture}.jpg", jpeg)
    return folder


def _filled_rows(store: Store, copy: Path | None) -> list[TableRow]:
    """Returns the rows of the folder's own table, and then those of any copy."""
    paths = [*existing_table_files(_table_file(store)), *filter(None, [copy])]
    read = partial(read_table, columns=_COLUMNS, required=["box"])
    return [row for path in paths for row in table_rows(path, read, path)]


def _answer(row: TableRow, shown: str, box: ClassBox | None) -> str:
    """Returns what a row says that the student wrote, or an empty string if it is not filled in.

    `shown` is the reading that the row was written with.
    """
    accept, reading, text = (row.cells[name] for name in ("accept", "reading", "correction"))
    if row.has_extra_cells:
        raise SteelmarkError("a comma has split the row into extra cells. Put that cell in quotes.")
    if accept.casefold() not in (*_YES, *_NO):
        raise SteelmarkError(
            f"'{accept[:40]}' under accept is not y or n. Put an answer under correction."
        )
    is_accepted = accept.casefold() in _YES
    if not box:
        return text or ("accepted" if is_accepted else "")
    # A correction may have been typed over the reading.
    if reading and _comparable(reading) != _comparable(shown):
        text = text or reading
    if not (text or is_accepted):
        return ""
    if fault := confirming.fault_in(text := text or shown, box.step):
        raise SteelmarkError(fault)
    return text


def _comparable(text: str) -> str:
    return comparable_answer(TypedAnswer(text), "").casefold()


def _workbook(boxes: Sequence[ClassBox], cache: ScanCache) -> bytes:
    import xlsxwriter

    book = xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True})
    sheet = book.add_worksheet("Boxes")
    plain = {"num_format": "@", "valign": "vcenter", "text_wrap": True}
    large = plain | {"font_size": 16, "align": "center"}
    styles = dict.fromkeys(_COLUMN_WIDTHS, book.add_format(plain)) | {
        "reading": book.add_format(large)
    }
    to_fill = book.add_format(large | {"bg_color": "#FFF9DB", "border": 1})
    styles |= {"accept": to_fill, "correction": to_fill}
    sheet.merge_range(0, 0, 0, 4, _HELP, book.add_format({"text_wrap": True, "valign": "top"}))
    sheet.set_row(0, 34)
    for column, (name, width) in enumerate(_COLUMN_WIDTHS.items()):
        sheet.set_column(column, column, width)
        sheet.write_string(1, column, name, book.add_format({"bold": True}))
    sheet.freeze_panes(2, 0)
    sheet.set_selection(2, 2, 2, 2)
    for row_number, box in enumerate(boxes, 2):
        sheet.set_row_pixels(row_number, _ROW_PIXELS)
        cells = _cells(box)
        for column, name in enumerate(_COLUMN_WIDTHS):
            write_text(sheet, row_number, column, cells.get(name, ""), styles[name])
        if jpeg := cache.image(box.state.picture, (box.question, box.step.name)):
            _insert_picture(sheet, row_number, jpeg)
            link = f"external:pages/{box.state.picture}.jpg"
            column = list(_COLUMN_WIDTHS).index("page")
            sheet.write_url(row_number, column, link, string=cells["page"])
    book.close()
    return file.getvalue()


def _cells(box: ClassBox) -> dict[str, str]:
    unit = box.step.unit.printed
    return {
        "reading": box.suggestion,
        "asks": f"{box.step.spec.asks} ({unit})" if unit else box.step.spec.asks,
        "why": box.state.why or _WHY_AN_EARLIER_BOX_IS_SHOWN,
        "page": f"page {box.state.page}",
        "roll": box.student.roll,
        "question": box.question,
        "step": box.step.name,
        "box": f"{box.id}{_BEFORE_READING}{box.suggestion}",
    }


def _insert_picture(sheet: Any, row_number: int, jpeg: bytes) -> None:
    from xlsxwriter.image import Image

    image = Image(io.BytesIO(jpeg))
    scale = min(_PICTURE_PIXELS / image.width, (_ROW_PIXELS - 4) / image.height)
    options = {"x_scale": scale, "y_scale": scale, "y_offset": 2, "object_position": 1}
    sheet.insert_image(row_number, 0, image, options)
