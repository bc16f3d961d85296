"""Reads the visible sheets of an XLSX, ODS or XLS workbook as rows of text.

A cell is read as its author meant it, so `007` and `75%` do not become 7 and 0.75. That needs the
cell's format, which openpyxl gives for XLSX and odfdo for ODS. calamine gives only values.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Mapping
from datetime import datetime, time
from typing import Any, NamedTuple
from xml.etree import ElementTree

from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.tables import limits
from steelmark_grader.tables.office import DAMAGED

_TOO_LARGE = (
    f"a sheet spans over {limits.CELLS:,} cells. Delete what lies far below or beside the table."
)
# Excel's "Strict Open XML Spreadsheet" has other names for the two namespaces that hold cells.
_STRICT_NAMESPACES = {
    b"purl.oclc.org/ooxml/spreadsheetml/": b"schemas.openxmlformats.org/spreadsheetml/2006/",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
}


class Tab(NamedTuple):
    """One sheet of a workbook: its name, and its rows from row 1 and column A."""

    name: str
    rows: list[list[str]]


def read_workbook(workbook: bytes | Mapping[str, bytes]) -> list[Tab]:
    """The visible sheets of an XLS file, or of the XML parts of an XLSX or ODS file."""
    try:
        if isinstance(workbook, bytes):
            return _calamine_tabs(workbook)
        if "xl/workbook.xml" in workbook:
            return _xlsx_tabs(_zipped({n: _for_openpyxl(n, part) for n, part in workbook.items()}))
        return _ods_tabs(_zipped(workbook))
    except (SteelmarkError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise SteelmarkError(_TOO_LARGE if "limit" in str(error) else DAMAGED) from None


def _text(value: object) -> str:
    """A cell's value as text. A time of midnight is left off a date."""
    if type(value) in (int, float):
        return f"{value:.15g}"
    is_date = isinstance(value, datetime) and value.time() == time()
    return str(value)[:10] if is_date else str(value)


def _percentage(fraction: float) -> str:
    return f"{100 * fraction:.13g}%"


def _zipped(parts: Mapping[str, bytes]) -> bytes:
    """The parts as a zip again, so that no library unpacks more than was found within limits."""
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return file.getvalue()


def _calamine_tabs(data: bytes) -> list[Tab]:
    from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

    def texts(row: list[Any]) -> list[str]:
        return [cell.value if isinstance(cell, CellError) else _text(cell) for cell in row]

    book, tabs = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
    for index, about in enumerate(book.sheets_metadata):
        if (about.visible, about.typ) == (SheetVisibleEnum.Visible, SheetTypeEnum.WorkSheet):
            sheet = book.get_sheet_by_index(index, load_merged_cells=False)
            last_row, last_column = sheet.end or (0, 0)
            if (last_row + 1) * (last_column + 1) > limits.CELLS:
                raise SteelmarkError(_TOO_LARGE)
            rows = sheet.to_python(skip_empty_area=False, preserve_errors=True)
            tabs.append(Tab(about.name, [texts(r) if r.count("") < len(r) else [] for r in rows]))
    return tabs


def _ods_tabs(data: bytes) -> list[Tab]:
    """calamine's values, with percentages and leading zeros as the file shows them."""
    from odfdo import Document

    tabs = _calamine_tabs(data)
    tables: dict[Any, Any] = {table.name: table for table in Document(io.BytesIO(data)).body.tables}
    for name, rows in tabs:
        # `Table.rows` misses nested groups of rows, and copies each of a million empty ones.
        stored = tables[name].get_elements("descendant::table:table-row")
        ods_rows = (ods_row for ods_row in stored for _ in range(ods_row.repeated or 1))
        for row, ods_row in zip(rows, ods_rows, strict=False):
            for column, text in enumerate(row):
                if re.match(r"-?\d", text):
                    row[column] = _ods_text(ods_row.get_cell(column, clone=False), text)
    return tabs


def _ods_text(cell: Any, value: str) -> str:
    if cell.type == "percentage":
        return _percentage(float(value))
    shown = cell.text_content if cell.type == "float" else ""
    return shown if re.fullmatch(r"0\d+", shown) else value


def _for_openpyxl(name: str, part: bytes) -> bytes:
    """The part without what openpyxl refuses: Strict namespaces, and some programs' fonts and
    colours. Of the styles, only the number formats are kept.
    """
    for strict, usual in _STRICT_NAMESPACES.items():
        part = part.replace(strict, usual)
    if name != "xl/styles.xml":
        return part
    styles = ElementTree.fromstring(part)
    styles[:] = [*styles.findall("{*}numFmts"), *styles.findall("{*}cellXfs")]
    for style in styles.iterfind("{*}cellXfs/*"):
        style[:], style.attrib = [], {"numFmtId": style.get("numFmtId", "0")}
    return bytes(ElementTree.tostring(styles))


def _xlsx_tabs(data: bytes) -> list[Tab]:
    # openpyxl gives formulas or their values, never both. Most files have no formula.
    tabs = [Tab(sheet.title, _xlsx_rows(sheet)) for sheet in _xlsx_sheets(data, values=False)]
    if any(cell.startswith("=") for tab in tabs for row in tab.rows for cell in row):
        for tab, sheet in zip(tabs, _xlsx_sheets(data, values=True), strict=True):
            for row, cells in zip(tab.rows, sheet.iter_rows(), strict=True):
                for column, cell in enumerate(cells[: len(row)]):
                    # A formula that no spreadsheet has worked out yet stays as it was typed.
                    if cell.value is not None or cell.data_type != "n":
                        row[column] = _xlsx_text(cell)
    return tabs


def _xlsx_sheets(data: bytes, values: bool) -> list[Any]:
    """The visible sheets, with the values of formulas or else the formulas themselves."""
    from openpyxl import load_workbook

    warnings.filterwarnings("ignore", module="openpyxl")  # about what it could not save again
    book: Any = load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the size that a file states is often wrong
    return [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]


def _xlsx_rows(sheet: Any) -> list[list[str]]:
    rows: list[list[str]] = []
    width = cells_read = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        filled = {cell.column: _xlsx_text(cell) for cell in cells if cell.value is not None}
        width, cells_read = max([width, *filled]), cells_read + len(cells)
        if max(cells_read, width * number if filled else 0) > limits.CELLS or number > limits.ROWS:
            raise SteelmarkError(_TOO_LARGE)
        rows.append([filled.get(column, "") for column in range(1, width + 1)] if filled else [])
    return [row and row + [""] * (width - len(row)) for row in rows]


def _xlsx_text(cell: Any) -> str:
    value = getattr(cell.value, "text", cell.value)  # an array formula is an object
    if isinstance(value, str) and "_x" in value:  # as in `_x000D_`, a carriage return
        from openpyxl.utils.escape import unescape

        # An emoji is escaped as two halves, which UTF-8 cannot hold until they are joined.
        return unescape(value).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    if type(value) in (int, float) and cell.has_style:
        if re.match(r"[#0.,]+ ?%", cell.number_format):
            return _percentage(value)
        if re.fullmatch(r"0{2,30}", cell.number_format) and _text(value).isdigit():
            return _text(value).zfill(len(cell.number_format))
    return "" if value is None else _text(value)
