"""The register as CSV, and as a PDF for signing. The PDF's template takes all text as JSON."""

import json
from datetime import date

from steelmark_generator.render.html import marks_text
from steelmark_generator.render.pdf import typeset
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.register.totals import Register, RegisterRow


def register_csv(register: Register) -> bytes:
    """Returns the register with a row for each student."""
    names = [column.component.name for column in register.columns]
    rows = (
        [row.student.roll, row.student.name, row.student.section, *row.figures]
        for row in register.rows
    )
    return csv_bytes([["roll", "name", "section", *names, "total"], *rows])


def register_pdf(register: Register, today: date) -> bytes:
    """Returns the register for signing. Each section starts a page, and has its own signatures."""
    data = {
        "title": register.title,
        "details": register.details,
        "date": f"{today.day} {today:%B %Y}",
        "components": [
            {
                "name": column.component.name,
                "marks": marks_text(column.component.marks),
                "rule": column.rule,
            }
            for column in register.columns
        ],
        "out_of": marks_text(register.out_of),
        "sections": [
            _section_data(register, name, rows) for name, rows in register.sections.items()
        ],
    }
    return typeset("register/register.typ", json.dumps(data, ensure_ascii=False), tagged=True)


def _section_data(register: Register, name: str, rows: list[RegisterRow]) -> dict[str, object]:
    unnamed = "No section" if len(register.sections) > 1 else ""
    return {
        "name": f"Section {name}" if name else unnamed,
        "rows": [
            {"roll": row.student.roll, "name": row.student.name, "marks": row.figures}
            for row in rows
        ],
        "blank": [row.student.roll for row in rows if row.total is None],
    }
