"""Question sheets as PDFs that can be read back from a scan.

Typst sets the pages and reports where the boxes fell. A page's code names that layout, so the
code and the corner marks are drawn afterwards.
"""

import io
import json
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import pikepdf

from steelmark_generator.render import geometry
from steelmark_generator.render.geometry import PageCode, Rectangle
from steelmark_generator.render.layout import PrintedBox, SheetLayout, new_layout
from steelmark_generator.render.pdf import (
    compile_template,
    pages_as_pdf,
    pages_by_bookmark,
    pdf_bytes,
)
from steelmark_generator.render.sheet import Box, QuestionView
from steelmark_generator.render.student_documents import StudentDocuments
from steelmark_generator.render.typst_data import typst_data

_POINTS_PER_MM = 72 / 25.4


class PrintedSheet(NamedTuple):
    """One sheet's PDF, and where its boxes are."""

    pdf: bytes
    layout: SheetLayout


class PrintedBatch(NamedTuple):
    """Several sheets, singly and as one PDF in which each starts on a new leaf."""

    whole: bytes
    sheets: list[PrintedSheet]


class _ReportedBox(NamedTuple):
    question: str
    step: str
    word: str  # empty unless it is a tick box
    area: Rectangle


def print_sheets(students: Sequence[StudentDocuments]) -> PrintedBatch:
    """These students' sheets as they were handed out. Store each layout before its PDF goes out."""
    typeset, compiler = compile_template("sheets/sheet.typ", typst_data(students))
    report = json.loads(compiler.query("<answer-boxes>", field="value", one=True))
    by_page = defaultdict(list)
    for question, step, word, page_number, *lengths in report:
        area = Rectangle(*(round(float(length), 2) for length in lengths))
        by_page[page_number - 1].append(_ReportedBox(question, step, word, area))
    sheets = []
    with pikepdf.open(io.BytesIO(typeset)) as whole:
        corners = whole.make_stream(_corner_marks())
        ranges, all_pages = pages_by_bookmark(whole), list(whole.pages)
        for documents, indexes in zip(students, ranges, strict=True):
            boxes = _step_boxes(documents.printed.views, [by_page[index] for index in indexes])
            layout = new_layout(documents.code, len(indexes), boxes)
            pages = all_pages[indexes.start : indexes.stop]
            for number, page in enumerate(pages, 1):
                code = geometry.code_cells(PageCode(layout.sheet, number, layout=layout.id))
                page.contents_add(_black_cells(code, geometry.CODE_SQUARE), prepend=True)
                page.contents_add(corners, prepend=True)
            sheets.append(PrintedSheet(pages_as_pdf(pages, layout.keyword), layout))
        for indexes in reversed(ranges):
            if len(indexes) % 2:
                whole.pages.insert(indexes.stop, _blank_page(whole, all_pages[0]))
        return PrintedBatch(pdf_bytes(whole), sheets)


def _step_boxes(views: list[QuestionView], pages: list[list[_ReportedBox]]) -> list[PrintedBox]:
    """The box of each step on one sheet, from those that Typst reported on each of its pages."""
    reported = defaultdict(list)
    for number, page in enumerate(pages, 1):
        for part in page:
            reported[part.question, part.step].append((number, part))
    return [_step_box(box, reported[view.id, box.name]) for view in views for box in view.boxes]


def _step_box(box: Box, parts: list[tuple[int, _ReportedBox]]) -> PrintedBox:
    """One box that spans a step's parts, each given with its page. Only ticks have several."""
    (page, first), (_, last) = parts[0], parts[-1]
    return PrintedBox(
        question=first.question,
        step=box.name,
        page=page,
        x=first.area.x,
        y=first.area.y,
        width=round(last.area.x + last.area.width - first.area.x, 2),
        height=round(last.area.y + last.area.height - first.area.y, 2),
        kind=box.kind,
        unit=box.unit,
        tick_areas={part.word: part.area for _, part in parts if part.word},
    )


def _blank_page(pdf: pikepdf.Pdf, like: pikepdf.Page) -> pikepdf.Page:
    page = pikepdf.Dictionary(
        Type=pikepdf.Name.Page,
        MediaBox=pikepdf.Array(like.mediabox),
        Resources=pikepdf.Dictionary(),
        Contents=pdf.make_stream(b""),
    )
    return pikepdf.Page(pdf.make_indirect(page))


def _corner_marks() -> bytes:
    return b"".join(
        _black_cells(geometry.mark_cells(corner), place)
        for corner, place in enumerate(geometry.CORNER_MARKS)
    )


def _black_cells(cells: Sequence[Sequence[int]], place: Rectangle) -> bytes:
    """The PDF operators that fill a square's black cells."""
    cell = place.width / len(cells) * _POINTS_PER_MM
    left, top = place.x * _POINTS_PER_MM, (geometry.PAGE_HEIGHT - place.y) * _POINTS_PER_MM
    runs = " ".join(
        f"{run.start()} {y} {len(run[0])} 1 re"
        for y, row in enumerate(cells)
        for run in re.finditer(b"\x01+", bytes(row))
    )
    return f"q 0 g {cell:.4f} 0 0 {-cell:.4f} {left:.3f} {top:.3f} cm {runs} f Q\n".encode()
