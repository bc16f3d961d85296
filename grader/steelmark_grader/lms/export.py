"""Reads a table exported by Moodle or Canvas, and writes marks in that table's number style."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.headings import heading_key
from steelmark_generator.render.html import marks_text
from steelmark_grader.lms.people import LmsUser
from steelmark_grader.results.stored import StoredStudent
from steelmark_grader.tables.cells import number_in_cell
from steelmark_grader.tables.document import open_document
from steelmark_grader.tables.table import find_tables


class ExportRow(NamedTuple):
    """One row of a table that Moodle or Canvas exported."""

    place: str  # in the file, for use in messages
    headings: list[str]
    cells: list[str]

    def column(self, heading: str) -> int | None:
        """Returns the index of a heading, in any letter case, or None.

        The whole heading must match, because only the brackets tell Moodle's two dates apart.
        """
        folded = list(map(str.casefold, self.headings))
        return folded.index(heading.casefold()) if heading.casefold() in folded else None

    def cell(self, heading: str) -> str:
        """Returns the cell under a heading, or "" if there is no such column."""
        return "" if (column := self.column(heading)) is None else self.cells[column]

    def filled_cells(self, patterns: Sequence[str]) -> list[str]:
        """Returns the filled cells whose headings match any of the patterns."""
        return [
            cell
            for heading, cell in zip(self.headings, self.cells, strict=True)
            if cell and any(re.fullmatch(pattern, heading_key(heading)) for pattern in patterns)
        ]


class FilledExport(NamedTuple):
    """The file to upload, and whose marks it holds."""

    csv: bytes
    entered: dict[str, LmsUser]  # by roll
    notes: list[str]  # on the rows that were left without a mark
    column: str = ""
    warnings: Sequence[str] = ()


def read_export(data: bytes, required: Sequence[str], cure: str) -> list[ExportRow]:
    """Returns the rows under the `required` headings: at least one. `cure` ends each error."""
    wanted = {heading.casefold() for heading in required}
    tables = find_tables(
        open_document(data), {}, lambda row, _: wanted <= {cell.casefold() for cell in row}
    )
    if not (tables and tables[0].records):
        raise SteelmarkError(f"it has no rows under the headings {', '.join(required)}. {cure}")
    records = tables[0].records
    if spilt := next((record for record in records if record.has_extra_cells), None):
        raise SteelmarkError(f"{spilt.place} has more cells than headings. {cure}")
    headings = [heading for heading, _ in records[0].others]
    return [ExportRow(row.place, headings, [cell for _, cell in row.others]) for row in records]


def read_maximum(text: str) -> float | None:
    """Returns a grade's maximum, or None. Neither system groups digits: 10,000 is 10."""
    most = number_in_cell(text.replace(",", "."))
    return most if most and most > 0 else None


def scaled_total(stored: StoredStudent, maximum: str) -> str:
    """Returns the total out of another maximum, with the decimal mark that the maximum has."""
    most = read_maximum(maximum)
    assert most
    text = marks_text(stored.marks * most / stored.out_of)
    if float(text) > most:  # rounded up past a maximum of three decimals, which Moodle would skip
        return maximum
    return text.replace(".", ",") if "," in maximum else text
