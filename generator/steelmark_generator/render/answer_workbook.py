"""The XLSX answer sheet: the CSV's columns, with only the answer boxes editable."""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple
from xml.sax.saxutils import escape

from steelmark_generator.render.spreadsheet import write_text

ANSWER_COLUMNS = ("roll", "sheet", "question", "step", "asks", "answer", "unit")
_STRINGS = "xl/sharedStrings.xml"
# Private-use letters, which stand in for the roll number and the code.
_PLACEHOLDERS = ("\ue000", "\ue001")
_ASKS_WIDTH = 62
_WIDTHS = (14, 10, 9, 17, _ASKS_WIDTH, 24, 9)
_ROW_BORDER = {"top": 1, "top_color": "#D5DAE1", "valign": "vcenter"}
# Format 49 is text, so that 3/4 is not made a date, nor 75% a fraction, nor 007 a 7.
_TEXT: dict[str, object] = {"num_format": 49, **_ROW_BORDER}


class AnswerRow(NamedTuple):
    """One step's row in an answer sheet."""

    cells: tuple[str, str, str, str, str, str, str]  # under ANSWER_COLUMNS
    words: tuple[str, ...]  # to choose from
    by_lecturer: bool


def xlsx_bytes(rows: Sequence[AnswerRow]) -> bytes:
    """The answer workbook with these rows.

    Most sheets differ only in the roll number and code, so those are put into a cached workbook.
    """
    roll_and_code = rows[0].cells[:2]
    roll, code = (
        placeholder * len(text)
        for placeholder, text in zip(_PLACEHOLDERS, roll_and_code, strict=True)
    )
    parts = _zip_members(tuple(row._replace(cells=(roll, code, *row.cells[2:])) for row in rows))
    strings = parts[_STRINGS].decode()
    for placeholder, text in zip((roll, code), roll_and_code, strict=True):
        literal = re.sub(r"_(?=x[0-9a-fA-F]{4}_)", "_x005F_", escape(text))  # Excel's own escapes
        strings = strings.replace(f"<t>{placeholder}</t>", f"<t>{literal}</t>", 1)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as book:
        for name, data in (parts | {_STRINGS: strings.encode()}).items():
            book.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, 1)
    return file.getvalue()


@lru_cache(maxsize=32)
def _zip_members(rows: tuple[AnswerRow, ...]) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(_workbook(rows))) as book:
        return {name: book.read(name) for name in book.namelist()}


def _workbook(rows: Sequence[AnswerRow]) -> bytes:
    import xlsxwriter

    book = xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True})
    book.set_properties({"created": datetime(2000, 1, 1)})  # the same sheet, the same bytes
    sheet = book.add_worksheet("Answers")
    heading = book.add_format({"bold": True, "bg_color": "#1F4E79", "font_color": "#FFFFFF"})
    plain = book.add_format(_TEXT | {"text_wrap": True})
    grey = book.add_format(_TEXT | {"font_color": "#55606E"})
    bold = book.add_format(_TEXT | {"bold": True})
    box = book.add_format(
        _TEXT
        | {
            "locked": False,
            "bg_color": "#FFF8DC",
            "border": 1,
            "border_color": "#55606E",
            "top_color": "#55606E",
        }
    )
    for column, (name, width) in enumerate(zip(ANSWER_COLUMNS, _WIDTHS, strict=True)):
        sheet.set_column(column, column, max(width, len(rows[0].cells[column][:14]) + 2))
        sheet.write_string(0, column, name, heading)
    for line, (cells, words, by_lecturer) in enumerate(rows, 1):
        starts_question = line == 1 or rows[line - 2].cells[2] != cells[2]
        styles = (
            grey,
            grey,
            bold if starts_question else grey,
            plain,
            plain,
            grey if by_lecturer else box,
        )
        for column, (cell, style) in enumerate(zip(cells, (*styles, plain), strict=True)):
            write_text(sheet, line, column, cell, style)
        sheet.set_row(line, 6 + 15 * (1 + len(cells[4]) // _ASKS_WIDTH))
        if words and len(listed := ",".join(words)) < 250 and not {'"', "="} & set(listed):
            choice = {"validate": "list", "source": list(words), "show_error": False}
            sheet.data_validation(line, 5, line, 5, choice)
    sheet.ignore_errors({"number_stored_as_text": f"A2:F{len(rows) + 1}"})
    sheet.freeze_panes(1, 0)
    sheet.set_selection(1, 5, 1, 5)
    sheet.hide_gridlines(2)
    sheet.set_paper(9)  # A4
    sheet.fit_to_pages(1, 0)
    sheet.protect(options={"format_columns": True, "format_rows": True})
    book.close()
    return file.getvalue()
