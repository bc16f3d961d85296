"""Finds the header and the rows of a table, in a text file or a workbook."""

import re
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from steelmark_generator.core.delimited import NumberedRow, split_rows
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.headings import heading_key
from steelmark_generator.render.spreadsheet import unguarded
from steelmark_grader.tables import limits
from steelmark_grader.tables.document import Document, open_document

# Each column's headings, the best first, as patterns for what `heading_key` leaves of them.
Columns = Mapping[str, Sequence[str]]
HeaderTest = Callable[[list[str], Container[str]], bool]

SEPARATORS = ",;\t|"
_NO = "(no|num|number|id)"
_ISSUER = "(class|university|univ|uni|college|exam)?"
ROLL_HEADINGS = (
    f"{_ISSUER}roll{_NO}?",
    f"{_ISSUER}(usn|prn|urn|srn|htno|(reg|regd|regn|register|registration|enroll?ment){_NO}?){_NO}?",
    f"{_ISSUER}(hallticket|seat|admission|adm|scholar|entry){_NO}",
    f"(roll|usn|reg|register){_NO}?(or)?(roll|usn|reg|register|registration){_NO}?",
    "idno|idnumber|sisuserid|studentid|student(no|number)",
)
EMAIL_HEADINGS = ("(college|official|institute|student)?e?mail(id|address)?", "username")

_HEADER_WITHIN = 50  # the header is among this many non-empty rows


@dataclass(frozen=True, slots=True)
class TableRow:
    """One row below a table's header."""

    place: str  # "line 4", or "sheet 'B', row 4"
    cells: dict[str, str]  # by column; a column that the file lacks is empty
    others: list[tuple[str, str]]  # the other columns' headings, which may repeat, and cells
    has_extra_cells: bool  # a stray separator has given it more cells than there are headings
    row: list[str]  # every cell, under a heading or not


@dataclass(frozen=True)
class HeadedTable:
    """The rows below one header, in a text file or on one sheet of a workbook."""

    tab: str  # the sheet's name, in a workbook
    above: list[list[str]]  # the title rows above the header
    records: list[TableRow]


class _Header(NamedTuple):
    """A table's header row, and what lies above it."""

    line: int
    headings: list[str]
    indexes: dict[str, int]  # of the known columns
    titles: list[list[str]]


def read_table(data: bytes, columns: Columns, required: Sequence[str]) -> list[HeadedTable]:
    """One table for each sheet that has the required columns."""
    tables = find_tables(
        open_document(data), columns, lambda _, found: all(name in found for name in required)
    )
    if not tables:
        raise SteelmarkError(
            f"no row names the columns {', '.join(required)}. Put those headings in the first row."
        )
    return tables


def find_tables(document: Document, columns: Columns, is_header: HeaderTest) -> list[HeadedTable]:
    """One table for each sheet that has a header.

    `is_header` is given a row and the `columns` that the row names.
    """
    if not isinstance(document, str):
        return [
            _table(tab.name, enumerate(tab.rows, 1), header, columns)
            for tab in document
            if (header := _find_header(enumerate(tab.rows, 1), columns, is_header))
        ]
    headers = {
        separator: header
        for separator in SEPARATORS
        if separator in document
        and (header := _find_header(split_rows(document, separator), columns, is_header))
    }
    if not headers:
        return []
    # The separator is the one that finds the most known columns, and then the most cells.
    separator, header = max(
        headers.items(), key=lambda pair: (len(pair[1].indexes), len(pair[1].headings))
    )
    return [_table(None, split_rows(document, separator, header.line), header, columns)]


def _find_header(
    rows: Iterable[NumberedRow], columns: Columns, is_header: HeaderTest
) -> _Header | None:
    titles: list[list[str]] = []
    for line, row in islice(_non_empty(islice(rows, 20 * _HEADER_WITHIN)), _HEADER_WITHIN):
        if len(row) <= limits.COLUMNS and is_header(row, indexes := _column_indexes(row, columns)):
            return _Header(line, row, indexes, titles)
        titles.append(row)
    return None


def _non_empty(rows: Iterable[NumberedRow]) -> Iterator[NumberedRow]:
    """The rows that hold something, with each cell stripped and as it was typed."""
    for line, row in rows:
        if any(row) and any(cells := [unguarded(cell.strip()) for cell in row]):
            yield line, cells


def _column_indexes(row: list[str], columns: Columns) -> dict[str, int]:
    """The index of each column that the row names, under the best heading that it has."""
    is_known = re.compile("|".join(chain(*columns.values()))).fullmatch
    keys = [(index, key) for index, key in enumerate(map(heading_key, row)) if is_known(key)]
    matches = {
        column: [index for pattern in patterns for index, key in keys if re.fullmatch(pattern, key)]
        for column, patterns in columns.items()
    }
    return {column: indexes[0] for column, indexes in matches.items() if indexes}


def _table(
    tab: str | None, rows: Iterable[NumberedRow], header: _Header, columns: Columns
) -> HeadedTable:
    """The table below the header, without repeats of the header. A text file has no `tab`."""
    headings, indexes, records = header.headings, header.indexes, []
    width = max(number for number, heading in enumerate(headings, 1) if heading)
    others = [i for i, heading in enumerate(headings) if heading and i not in indexes.values()]
    for line, row in _non_empty(rows):
        if line > header.line and row[:width] != headings[:width]:
            row += [""] * (width - len(row))
            records.append(
                TableRow(
                    f"line {line}" if tab is None else f"sheet '{tab}', row {line}",
                    {name: row[indexes[name]] if name in indexes else "" for name in columns},
                    [(headings[index], row[index]) for index in others],
                    has_extra_cells=tab is None and any(row[width:]),
                    row=row,
                )
            )
    return HeadedTable(tab or "", header.titles, records)


def is_rounded_roll(roll: str) -> bool:
    """Whether a spreadsheet has rounded this roll number, as in 9.99923E+11."""
    return bool(re.fullmatch(r"\d([.,]\d+)?E\+\d+|\d[.,]\d+E\d+", roll, re.IGNORECASE))


def plain_roll(cell: str) -> str:
    """The roll number without what spreadsheets add to it: `'007`, `="007"`, `21001.0`."""
    roll = re.sub(r"""^'|^="(.*)"$""", r"\1", " ".join(cell.split()))
    return re.sub(r"^(\d+)\.0+$", r"\1", roll)
