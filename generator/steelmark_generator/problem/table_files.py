"""Reads a table of sections or code values from its file."""

import math
from pathlib import Path

from steelmark_generator.core.delimited import NumberedRow, split_rows
from steelmark_generator.core.documents import decode, read_bytes
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.core.tables import Table, TableSpec


def read_table_file(path: Path) -> TableSpec:
    """The table in a CSV file. Cells keep their spelling, which is in a problem's content hash."""
    with at(path):
        title, headings, rows = _parts_of_table(decode(read_bytes(path)))
        spec = TableSpec(title=title or path.stem, headings=headings, rows=[])
        if len(Table(spec).units) < len(headings) or not all(headings):
            raise SteelmarkError("a heading is empty or used twice. Give each column its own name.")
        by_name: dict[str, list[str]] = {}
        for number, cells in rows:
            with at(f"row {number}"):
                if not cells[0] or cells[0] in by_name:
                    raise SteelmarkError("its name is missing or used twice. Give it its own.")
                by_name[cells[0]] = _checked_cells(cells, headings)
        return spec.with_changes(rows=list(by_name.values()))


def _parts_of_table(text: str) -> tuple[str, list[str], list[NumberedRow]]:
    """A table's title, its headings, and the rows below them that are not empty."""
    separator = max(",;\t", key=text.count)
    # The headings are the first row that names a unit. The rows above them are the title.
    with_units = (line for line, row in split_rows(text, separator) if "[" in "".join(row[1:]))
    header_line = next(with_units, 0)
    rows = {
        line: cells
        for line, row in split_rows(text, separator, header_line)
        if any(cells := [cell.strip() for cell in row])
    }
    below = [(line, cells) for line, cells in rows.items() if line > header_line]
    if header_line not in rows or not below:
        raise SteelmarkError(
            "it needs a row of headings, such as 'section, A [mm2], t [mm]', and rows below it."
        )
    headings = rows[header_line]
    while not headings[-1]:
        headings.pop()
    above = (cell for line, cells in rows.items() if line < header_line for cell in cells)
    return ", ".join(filter(None, above)).lstrip("# "), headings, below


def _checked_cells(cells: list[str], headings: list[str]) -> list[str]:
    if any(cells[len(headings) :]):
        raise SteelmarkError("it has more cells than there are headings. Look for a stray comma.")
    cells = (cells + [""] * len(headings))[: len(headings)]
    for heading, cell in zip(headings, cells, strict=True):
        if "[" in heading and cell and not _is_number(cell):
            raise SteelmarkError(f"{heading}: '{cell}' is not a number. Write it like 1234.5.")
    return cells


def _is_number(cell: str) -> bool:
    try:
        return math.isfinite(float(cell))
    except ValueError:
        return False
