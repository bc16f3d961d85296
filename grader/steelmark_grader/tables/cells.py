"""Reads marks and numbers from the cells of a lecturer's tables."""

import re
from collections.abc import Mapping, Sequence

from steelmark_generator.core.documents import check_format
from steelmark_generator.core.errors import SteelmarkError, suggest
from steelmark_grader.answers.digits import UnreadableAnswer, with_plain_digits, without_commas
from steelmark_grader.answers.spelling import tidy
from steelmark_grader.tables.table import HeadedTable, TableRow, read_table

_NUMBER = re.compile(r"[-+]?(?:\d{1,15}\.?\d*|\.\d+)(?:e[-+]?\d\d?)?", re.ASCII)
_LONGEST_NUMBER = 50


def is_blank(cell: str) -> bool:
    """Whether the cell is empty, or holds only dashes or `N/A`."""
    return bool(re.fullmatch(r"[-–—_ ]*|n\.?/?a\.?", cell, re.IGNORECASE))


def number_in_cell(cell: str) -> float | None:
    """The value of `7`, `7.5`, `7,5` or `7½`; None if the cell is not one number."""
    text = tidy(cell)
    try:
        figure = without_commas(with_plain_digits(text[:_LONGEST_NUMBER]), "decimal")
    except UnreadableAnswer:
        return None
    return float(figure) if len(text) <= _LONGEST_NUMBER and _NUMBER.fullmatch(figure) else None


def read_mark(cell: str, most: float, scale: Mapping[str, float]) -> float | None:
    """The mark from 0 to `most`, as a number or a word of `scale`; None for a blank cell."""
    words = {" ".join(word.casefold().split()): mark for word, mark in scale.items()}
    mark = words.get(" ".join(cell.casefold().split()), number_in_cell(cell))
    if mark is None and not is_blank(cell):
        cure = "Write a number, or give the assessment a 'scale' that lists this word."
        raise SteelmarkError(
            f"'{cell[:40]}' is not a mark. {suggest(cell, scale) if scale else cure}"
        )
    if mark is not None and not 0 <= mark <= most:
        raise SteelmarkError(f"{cell} is outside 0 to {most:g}. Correct it.")
    return mark


def read_own_table(data: bytes, columns: Mapping[str, Sequence[str]]) -> list[HeadedTable]:
    """The tables in a file that steelmark started, after checking any `format` row above them."""
    tables = read_table(data, columns, list(columns))
    for row in (row for table in tables for row in table.above):
        if row[0].casefold() == "format" and (version := number_in_cell("".join(row[1:2]))):
            check_format(int(version))
    return tables


def check_width(record: TableRow) -> None:
    """Refuses a row that has more cells than the table has headings."""
    if record.has_extra_cells:
        raise SteelmarkError(
            f"{record.place}: there are more cells than headings. Look for a stray comma."
        )


def tables_on_sheet(tables: list[HeadedTable], sheet: str) -> list[HeadedTable]:
    """The tables on the named sheet of a workbook, or all of them if none is named."""
    chosen = [table for table in tables if not sheet or table.tab.casefold() == sheet.casefold()]
    if not chosen:
        tabs = [table.tab for table in tables if table.tab]
        cure = suggest(sheet, tabs) if tabs else "Remove 'sheet' from the course file."
        raise SteelmarkError(f"it has no sheet '{sheet}' with such a table. {cure}")
    return chosen
