"""Reads the CO-PO/PSO matrix."""

import re

from steelmark_generator.core.errors import SteelmarkError, at, suggest
from steelmark_generator.papers.syllabus import Syllabus, words_of
from steelmark_grader.attainment.levels import Matrix
from steelmark_grader.tables.cells import check_width, is_blank, number_in_cell
from steelmark_grader.tables.document import open_document
from steelmark_grader.tables.table import TableRow, find_tables

_SUMMARY = re.compile(r"\b(average|avg|mean|total)\b", re.IGNORECASE)


def programme_outcome(heading: str) -> str:
    """Returns a heading as `PO1` or `PSO2`, or an empty text if it names neither."""
    found = re.fullmatch(r"(ps?o) (\d+|[a-l])( \D*)?", " ".join(words_of(heading)))
    return f"{found[1]}{found[2]}".upper() if found else ""


def _strength(cell: str) -> float:
    strength = 0.0 if is_blank(cell) else number_in_cell(cell)
    if strength is None or not 0 <= strength <= 3:
        fault = "not a number" if strength is None else "outside 0 to 3"
        raise SteelmarkError(f"'{cell[:40]}' is {fault}. Write 1, 2 or 3, or '-' for none.")
    return strength


def _strength_cells(record: TableRow) -> list[tuple[str, str]]:
    """Returns a row's cells that lie under programme outcomes, each with its name."""
    return [(name, cell) for heading, cell in record.others if (name := programme_outcome(heading))]


def _course_outcome(record: TableRow, course: Syllabus) -> str:
    """Returns the outcome that a row is for, or "" for a row of averages or one with no number."""
    if outcome := next((named[0] for cell in record.row if (named := course.named_in(cell))), ""):
        return outcome
    has_numbers = any(number_in_cell(cell) for _, cell in _strength_cells(record))
    if _SUMMARY.search(" ".join(record.row)) or not has_numbers:
        return ""
    label = next(filter(None, record.row))
    raise SteelmarkError(
        f"{record.place}: '{label[:40]}' is no outcome of the course file. "
        f"{suggest(label, course.ids)}"
    )


def read_matrix(data: bytes, course: Syllabus) -> Matrix:
    """Returns the strength of each course outcome for each programme outcome in the file."""
    tables = find_tables(open_document(data), {}, lambda row, _: any(map(programme_outcome, row)))
    if not tables:
        raise SteelmarkError(
            "no row names the programme outcomes. Put the headings CO, PO1, PO2… in the first row."
        )
    matrix: dict[str, dict[str, float]] = {}
    for record in (record for table in tables for record in table.records):
        if not (outcome := _course_outcome(record, course)):
            continue
        check_width(record)
        for name, cell in _strength_cells(record):
            with at(f"{record.place}, {outcome} under {name}"):
                if outcome in matrix.setdefault(name, {}):
                    raise SteelmarkError("this entry is given twice. Keep one row and one column.")
                matrix[name][outcome] = _strength(cell)
    listed = {outcome for strengths in matrix.values() for outcome in strengths}
    if missing := [outcome for outcome in course.ids if outcome not in listed]:
        raise SteelmarkError(f"it has no row for {', '.join(missing)}. Add one for each outcome.")
    return {name: dict.fromkeys(course.ids, 0.0) | strengths for name, strengths in matrix.items()}
