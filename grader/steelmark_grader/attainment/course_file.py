"""The course-file PDF. Its template is fixed, and takes all text as JSON."""

import json
from collections.abc import Mapping

from steelmark_generator.assignment.issued import roll_key
from steelmark_generator.core.rounding import two_decimals
from steelmark_generator.problem.text import spans
from steelmark_generator.render.html import marks_text
from steelmark_generator.render.pdf import typeset
from steelmark_generator.render.sheet import QuestionView
from steelmark_generator.render.student_documents import StudentDocuments
from steelmark_grader.attainment.assignment_marks import GradedAssignment
from steelmark_grader.attainment.levels import AssessmentResult, Attainment, Tally
from steelmark_grader.attainment.marks import AssessmentMarks, StudentMarks
from steelmark_grader.results.stored import StoredQuestion, StoredStep


def figure_text(value: float | None) -> str:
    """Returns a figure with two decimals, or a dash if there is none."""
    return "–" if value is None else f"{two_decimals(value):.2f}"


def outcome_rows(attainment: Attainment) -> list[list[str]]:
    """Returns the table of course outcomes as text, headings first."""
    headings = ["Internal", "University", "Direct", "Survey", "Overall", "Target"]
    rows = [
        [name, *(figure_text(getattr(levels, key.lower())) for key in headings), levels.met_text]
        for name, levels in attainment.outcomes.items()
    ]
    return [["Outcome", *headings, "Met"], *rows]


def course_file_bytes(attainment: Attainment, assignments: Mapping[str, GradedAssignment]) -> bytes:
    """Returns the course file as a PDF. `assignments` is by the name of the assessment."""
    course = attainment.course
    data = {
        "title": course.title,
        "details": course.details,
        "method": course.method.model_dump(),
        "outcomes": [
            {"id": outcome.id, "statement": outcome.statement}
            | {"level": levels.overall, "target": levels.target}
            for outcome, levels in zip(course.outcome, attainment.outcomes.values(), strict=True)
        ],
        "levels": outcome_rows(attainment),
        "programme": [
            {
                "id": name,
                "strengths": [
                    f"{strength:g}" if strength else "–" for strength in mapped.strengths.values()
                ],
                "mean": figure_text(mapped.mean_strength),
                "level": mapped.level,
                "shown": figure_text(mapped.level),
            }
            for name, mapped in attainment.programme.items()
        ],
        "assessments": [
            _assessment_data(attainment, result, assignments.get(result.assessment.name))
            for result in attainment.assessments
        ],
        "notes": attainment.notes,
    }
    return typeset("attainment/course-file.typ", json.dumps(data, ensure_ascii=False), tagged=True)


def _tally_row(outcome: str, tally: Tally) -> list[str]:
    return [
        outcome,
        str(tally.students),
        figure_text(tally.mean),
        figure_text(tally.threshold),
        str(tally.reached),
        figure_text(tally.share),
        marks_text(tally.level or 0),
    ]


def _assessment_data(
    attainment: Attainment, result: AssessmentResult, graded: GradedAssignment | None
) -> dict[str, object]:
    marks, assessment = result.marks, result.assessment
    # The university keeps its own answer books.
    specimens = marks.specimens() if graded or assessment.kind == "internal" else {}
    return {
        "name": assessment.name,
        "kind": assessment.kind,
        "weight": assessment.weight,
        "threshold": attainment.course.threshold_for(assessment),
        "students": len(marks.rows),
        "absent": sum(row.absent for row in marks.rows),
        "tallies": [
            _tally_row(name, tally) for name, tally in result.tallies.items() if tally.students
        ],
        "specimens": [
            {"rank": rank, "roll": row.roll, "name": row.name}
            | (_hand_in_specimen(graded, marks, row) if graded else _paper_specimen(marks, row))
            for rank, row in specimens.items()
        ],
    }


def _out_of(marks: float, most: float) -> str:
    return f"{marks_text(marks)} / {marks_text(most)}"


def _paper_specimen(marks: AssessmentMarks, row: StudentMarks) -> dict[str, object]:
    parts = [
        (question.name, _out_of(mark, question.out_of)) for question, mark in marks.counted(row)
    ]
    return {"total": _out_of(*marks.total(row)), "parts": parts, "questions": []}


def _hand_in_specimen(
    graded: GradedAssignment, marks: AssessmentMarks, row: StudentMarks
) -> dict[str, object]:
    student = next(s for s in graded.issued.students if roll_key(s.roll) == roll_key(row.roll))
    stored = next(result for result in graded.results.students if result.roll == student.roll)
    views = {view.id: view for view in StudentDocuments(graded.issued, student).views}
    before_penalty = two_decimals(marks.total(row)[0])
    return {
        "total": _out_of(stored.marks, stored.out_of),
        "before_penalty": marks_text(before_penalty)
        if before_penalty > stored.marks + 0.005
        else "",
        "parts": [
            (question.id, _out_of(question.marks, question.out_of)) for question in stored.counted
        ],
        "questions": [_question_data(views[question.id], question) for question in stored.counted],
    }


def _question_data(view: QuestionView, stored: StoredQuestion) -> dict[str, object]:
    boxes = {box.name: box for box in view.boxes}

    def step_data(step: StoredStep) -> dict[str, object]:
        box = boxes.get(step.name)
        typed = f"{step.typed:.10g}" if isinstance(step.typed, float) else step.typed or ""
        return {
            "asks": spans(box.asks if box else step.name),
            "unit": box.unit if box else "",
            "answer": typed[:200],
            "status": "carried, and held" if step.held else step.status,
            "marks": _out_of(step.marks, step.out_of),
            "reason": spans(step.override or ("" if step.message == "Correct." else step.message)),
        }

    return {
        "id": stored.id,
        "title": view.title,
        "marks": _out_of(stored.marks, stored.out_of),
        "statement": spans(view.statement),
        "figure": view.figure,
        "data": [(line.label, [(d.label, d.value) for d in line.data]) for line in view.data],
        "steps": [step_data(step) for step in stored.steps],
    }
