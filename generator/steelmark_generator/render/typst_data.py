"""Sheets as JSON for fixed Typst templates, so that no user's text is read as markup."""

import json
import re
from collections.abc import Iterable, Sequence
from xml.etree import ElementTree

from steelmark_generator.assignment.letterhead import Letterhead
from steelmark_generator.problem.solve import Values
from steelmark_generator.problem.text import spans
from steelmark_generator.render.drawings.layout import Drawing
from steelmark_generator.render.drawings.solution import solution_drawings
from steelmark_generator.render.html import marks_text
from steelmark_generator.render.sheet import QuestionView, question_view
from steelmark_generator.render.step_labels import typed_label
from steelmark_generator.render.student_documents import StudentDocuments
from steelmark_generator.render.tables import PrintedTable
from steelmark_generator.render.working import Line, Working

# The spaces at which a line must not break: before a unit, and within a section's name.
_UNBROKEN = re.compile(r"(?<=\d) (?=(?:mm|m|kN|N)\b)|(?<=\bIS[A-Z]{2}) |(?<=\bISA) ")


def table_data(table: PrintedTable) -> dict[str, object]:
    """The template data for a printed table."""
    headings = [(heading.symbol, heading.value) for heading in table.headings]
    return {"title": spans(table.title), "headings": headings, "rows": table.rows}


def question_data(view: QuestionView) -> dict[str, object]:
    """The template data for one question."""
    return {
        **vars(view),
        "marks": marks_text(view.marks),
        "statement": spans(_UNBROKEN.sub("\xa0", view.statement)),
        "data": [
            {"label": line.label, "data": [(datum.label, datum.value) for datum in line.data]}
            for line in view.data
        ],
        "tables": list(map(table_data, view.tables)),
        "boxes": [
            {
                **vars(box),
                "typed": typed_label(box.label),
                "asks": spans(box.asks),
                "hint": spans(box.hint),
                "marks": marks_text(box.marks),
            }
            for box in view.boxes
        ],
    }


def sheet_data(documents: StudentDocuments) -> dict[str, object]:
    """The template data for one student's sheet."""
    return {
        **documents.issued.heading.model_dump(),
        "letterhead": documents.issued.letterhead.template_data(),
        "roll": documents.student.roll,
        "name": documents.student.name,
        "code": documents.code,
        "shared": documents.is_shared,
        "marks": marks_text(documents.out_of),
        "questions": [question_data(view) for view in documents.views],
        "class_test": terms.stored() if (terms := documents.issued.class_test) else None,
    }


def _math_tree(element: ElementTree.Element) -> tuple[str, object]:
    tag = element.get("class", element.tag)
    return tag, [_math_tree(child) for child in element] or element.text or ""


def lines_data(lines: Iterable[Line]) -> list[dict[str, object]]:
    """The template data for lines of working, with their MathML as nested lists."""

    def trees(parts: Sequence[str]) -> list[object]:
        return [_math_tree(piece) for piece in ElementTree.fromstring(f"<p>{''.join(parts)}</p>")]

    return [
        {"about": spans(line.about), "facts": trees(line.facts), "equation": trees(line.equation)}
        for line in lines
    ]


def drawings_data(drawings: Sequence[Drawing]) -> list[dict[str, object]]:
    """The template data for the pictures that end a solution."""
    return [drawing._asdict() | {"remark": spans(drawing.remark)} for drawing in drawings]


def solution_data(key: Values) -> dict[str, object]:
    """The template data for a worked solution: its steps and its drawings."""
    steps = [
        {"clause": step.citation, "lines": lines_data(lines)}
        for step, lines in Working().whole(key)
    ]
    return {"steps": steps, "drawings": drawings_data(solution_drawings(key))}


def preview_data(key: Values) -> str:
    """A specimen sheet with one question, and its worked solution."""
    view = question_view(key, "Q1")
    sheet = {
        **dict.fromkeys(["roll", "name", "code"], "–"),
        **dict.fromkeys(["course", "instructions"], ""),
        "title": f"Specimen: {key.problem.spec.title}",
        "letterhead": Letterhead().template_data(),
        "shared": False,
        "marks": marks_text(view.marks),
        "questions": [question_data(view) | {"solution": solution_data(key)}],
        "class_test": None,
    }
    return json.dumps([sheet], ensure_ascii=False)


def typst_data(students: Sequence[StudentDocuments]) -> str:
    """The JSON for these students' sheets, as they were handed out."""
    return json.dumps([sheet_data(documents.printed) for documents in students], ensure_ascii=False)
