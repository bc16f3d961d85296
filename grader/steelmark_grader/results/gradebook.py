"""The gradebook, as CSV and XLSX: the whole class, and each section that the roster names."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import count

from steelmark_generator.assignment.issued import SECTION_HEADING
from steelmark_generator.render.spreadsheet import csv_bytes, write_text
from steelmark_grader.results.class_totals import StudentTotals, sections

_Row = list[str | float]
_WHOLE_CLASS = "All"
_LONGEST_NAME = 26  # Excel allows 31, and a number may have to follow


def gradebooks(
    entries: Sequence[StudentTotals],
    questions: Sequence[str],
    extra_marks: Mapping[str, Mapping[str, str | float]],
) -> Iterator[tuple[str, bytes]]:
    """Yields each file's name and contents.

    `extra_marks` lie outside the total, and are given by heading and then roll.
    """
    details = list(dict.fromkeys(key for entry in entries for key in entry.student.details))
    any_late = any(entry.penalty for entry in entries)
    mark_headings = [
        *questions,
        *["late_penalty"] * any_late,
        "marks",
        "out_of",
        "status",
        *extra_marks,
    ]
    taken = {heading.casefold() for heading in mark_headings}
    renamed = (f"{key} (roster)" if key.casefold() in taken else key for key in details)
    header: _Row = ["roll", "name", *renamed, *mark_headings]
    rows = {
        entry.student.roll: _row(entry, details, questions, any_late, extra_marks)
        for entry in entries
    }
    sheet_names = {_WHOLE_CLASS.casefold(), "history"}  # Excel reserves the name "History"
    by_section = {
        _safe_name(name, sheet_names): [header, *(rows[entry.student.roll] for entry in members)]
        for name, members in sections(entries, SECTION_HEADING)
    }
    yield "gradebook.csv", csv_bytes([header, *rows.values()])
    yield "gradebook.xlsx", _workbook({_WHOLE_CLASS: [header, *rows.values()], **by_section})
    for name, table in by_section.items():
        yield f"gradebook-{name}.csv", csv_bytes(table)


def _row(
    entry: StudentTotals,
    details: Sequence[str],
    questions: Sequence[str],
    any_late: bool,
    extra_marks: Mapping[str, Mapping[str, str | float]],
) -> _Row:
    """Returns a student's row. With no hand-in the cells are empty, which differs from a zero."""
    return [
        entry.student.roll,
        entry.student.name,
        *(entry.student.details.get(key, "") for key in details),
        *(entry.by_question.get(question, "") for question in questions),
        *[entry.penalty or ""] * any_late,
        *(entry.marks if entry.by_question else "", entry.out_of, entry.status),
        *(column.get(entry.student.roll, "") for column in extra_marks.values()),
    ]


def _safe_name(section: str, taken: set[str]) -> str:
    """Returns a name that suits both a file and a worksheet, and adds it to `taken`."""
    stem = re.sub(r"""[\[\]:*?/\\<>|"'\0-\x1f\U00010000-\U0010ffff]""", "_", section)
    stem = stem[:_LONGEST_NAME]
    names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
    name = next(name for name in names if name.casefold() not in taken)
    taken.add(name.casefold())
    return name


def _width(cells: Iterable[str | float]) -> int:
    return min(max(len(str(cell)) for cell in cells) + 4, 44)  # with room for the filter's button


def _workbook(tables: dict[str, list[_Row]]) -> bytes:
    import xlsxwriter

    book = xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True})
    book.set_properties({"created": datetime(2000, 1, 1)})  # the same marks, the same bytes
    heading_style = {"bold": True, "bg_color": "#1F4E79", "font_color": "#FFFFFF"}
    right = {"align": "right", "indent": 2}  # clear of the filter's button
    heading, number_heading = book.add_format(heading_style), book.add_format(heading_style | right)
    text = book.add_format({"num_format": "@"})
    number = book.add_format({"num_format": "0.00", **right})
    for name, rows in tables.items():
        sheet = book.add_worksheet(name)
        for column, cells in enumerate(zip(*rows, strict=True)):
            sheet.set_column(column, column, max(_width(cells), 10))
            top_style = heading if all(isinstance(cell, str) for cell in cells) else number_heading
            for line, cell in enumerate(cells):
                style = text if line else top_style
                if not isinstance(cell, str):
                    sheet.write_number(line, column, cell, number)
                elif cell:
                    write_text(sheet, line, column, cell, style)
        sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)
        sheet.ignore_errors({"number_stored_as_text": f"A1:XFD{len(rows)}"})
        sheet.freeze_panes(1, 2)
        sheet.repeat_rows(0)
        sheet.set_header("&C&A")
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
    book.close()
    return file.getvalue()
