"""A student's feedback as a PDF. Every mark and verdict in it is read from results.json."""

import json
from collections.abc import Mapping

from steelmark_generator.problem.text import spans
from steelmark_generator.render.html import marks_text
from steelmark_generator.render.pdf import typeset
from steelmark_generator.render.student_documents import StudentDocuments
from steelmark_generator.render.typst_data import drawings_data, lines_data, sheet_data
from steelmark_generator.render.working import Line
from steelmark_grader.results.feedback import step_verdict
from steelmark_grader.results.handwriting import HOW_TO_QUERY, Handwriting, captioned_handwriting
from steelmark_grader.results.own_design import feedback_drawings
from steelmark_grader.results.stored import (
    Feedback,
    StepDetails,
    StoredQuestion,
    StoredStep,
    StoredStudent,
)
from steelmark_grader.scans.records import StepKey


def _score(result: StoredStudent | StoredQuestion | StoredStep) -> str:
    return f"{marks_text(result.marks)} / {marks_text(result.out_of)}"


def _step_data(
    question: StoredQuestion,
    stored: StoredStep,
    shown: StepDetails,
    clause: str,
    handwriting: Handwriting | None,
) -> dict[str, object]:
    return {
        "handwriting": handwriting
        and {"jpeg": list(handwriting.jpeg), "caption": handwriting.caption},
        "score": _score(stored),
        "status": stored.status,
        "verdict": step_verdict(question, stored) + ", on hold" * stored.held,
        "override": stored.override or "",
        "message": spans(stored.message)
        if shown.is_explained and stored.message not in ("", "Correct.")
        else [],
        "answer": " ".join(shown.answer.split()),
        "typed": "" if handwriting else " ".join(shown.typed.split()),
        "key": shown.key,
        "clause": clause if shown.is_explained else "",
        "lines": lines_data(Line(**dict(line)) for line in shown.lines),
    }


def _remark(question: StoredQuestion) -> str:
    outdone = question.outdone_by and f"{question.outdone_by} counts in place of this question."
    return " ".join(filter(None, (outdone, question.copied.message if question.copied else "")))


def feedback_pdf(
    documents: StudentDocuments, feedback: Feedback, pictures: Mapping[StepKey, bytes]
) -> bytes:
    """Returns the feedback as a PDF. `pictures` are of its scanned boxes."""
    handwriting = captioned_handwriting(documents, feedback.marks, pictures)
    stored, shown = feedback.marks, feedback.shown
    all_drawings = feedback_drawings(documents.questions, shown)
    marked = [
        {
            "score": f"{_score(question)}, not counted"
            if question.outdone_by
            else _score(question),
            "remark": _remark(question),
            "drawings": drawings_data(drawings),
            "steps": [
                _step_data(
                    question, mark, details, step.citation, handwriting.get((asked.id, step.name))
                )
                for step, mark, details in zip(
                    asked.problem.asked, question.steps, step_details, strict=True
                )
            ],
        }
        for asked, question, step_details, drawings in zip(
            documents.questions, stored.questions, shown.questions, all_drawings, strict=True
        )
    ]
    totals = {
        "total": marks_text(stored.marks),
        "out_of": marks_text(stored.out_of),
        "is_partial": stored.is_partial,
        "remarks": [
            *filter(None, (stored.late, shown.held_back, HOW_TO_QUERY if handwriting else "")),
            *stored.flagged("unknown-step"),
        ],
        "penalty": marks_text(stored.penalty) if stored.penalty else "",
        "has_working": not shown.held_back,
        "marked": marked,
    }
    return typeset(
        "feedback/feedback.typ", json.dumps([sheet_data(documents) | totals], ensure_ascii=False)
    )
