"""Cards, slips and their key as data for the Typst templates."""

import re
from collections.abc import Iterator

from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.errors import first_few
from steelmark_generator.problem.text import Span, spans
from steelmark_generator.questions.concepts import ConceptQuestion
from steelmark_generator.render.figure import figure
from steelmark_generator.render.html import marks_text
from steelmark_generator.render.step_labels import plain_symbol
from steelmark_generator.render.typst_data import lines_data
from steelmark_generator.render.working import Working
from steelmark_grader.viva.card import CardItem, VivaCard
from steelmark_grader.viva.marks import OUT_OF
from steelmark_grader.viva.own_work import OwnStep
from steelmark_grader.viva.slip import Slip
from steelmark_grader.viva.what_if import WhatIf, step_phrase

Data = dict[str, object]
_SECTIONS = {OwnStep: "Your own work", WhatIf: "What if", ConceptQuestion: "Concepts"}
_LINES_OF_WORKING, _MOST_LISTED = 2, 12
_FITS_A_THIRD = 1500  # characters on a slip that takes a third of a page
# Spaces at which a line must not break: beside an equals sign, or before a unit or power of ten.
_UNBROKEN = re.compile(r"(?<=\S) (?==)|(?<==) |(?<=\d) (?=(?:mm|m|kN|N|×)(?![a-z]))|(?<=×) (?=10)")


def _prose(text: str) -> tuple[Span, ...]:
    return spans(_UNBROKEN.sub("\xa0", text))


def _student_heading(issued: Issued, student: Student) -> Data:
    heading = issued.heading
    return {
        "course": heading.course,
        "title": heading.title,
        "roll": student.roll,
        "name": student.name,
        "sheet": issued.sheet_of(student).code,
    }


def _data_sentences(what_if: WhatIf) -> str:
    data = f"Data: {'; '.join(what_if.data)}." if what_if.data else ""
    taking = f"Take {' and '.join(what_if.conventions)}." if what_if.conventions else ""
    return f"{data} {taking}".strip()


def card_data(issued: Issued, card: VivaCard, for_examiner: bool) -> Data:
    """Returns a viva card's data. Only the examiner's copy includes the answers."""
    items = [
        _question_data(item) | (_answer_data(item) if for_examiner else {}) for item in card.items
    ]
    return _student_heading(issued, card.student) | {
        "code": card.code,
        "out_of": OUT_OF["viva"],
        "for_examiner": for_examiner,
        "notes": _prose(" ".join(_notes_for_examiner(card))) if for_examiner else [],
        "items": items,
    }


def _question_data(item: CardItem) -> Data:
    question, source = item.question, item.issued_question
    return {
        "section": _SECTIONS[type(question)],
        "label": f"{source.id}, {source.problem.spec.title}." if source else "",
        "asks": _prose(question.asks),
        "needs": _prose(_data_sentences(question)) if isinstance(question, WhatIf) else [],
        "marks": item.marks,
    }


def _answer_data(item: CardItem) -> Data:
    question, lines, probe = item.question, [], ""
    cited = question if isinstance(question, ConceptQuestion) else question.step
    if isinstance(question, OwnStep):
        lines = lines_data(Working().of(question.step, question.key)[-_LINES_OF_WORKING:])
        probe = question.key.text(question.step.spec.viva)
    return {
        "answer": _prose(question.answer),
        "clause": cited.citation,
        "lines": lines,
        "probe": _prose(probe),
    }


def _notes_for_examiner(card: VivaCard) -> Iterator[str]:
    if not (marked := card.marked):
        yield "Nothing was handed in."
        return
    so_far = ", so far" if marked.is_partial else ""
    yield f"Homework: {marks_text(marked.marks)} out of {marks_text(marked.out_of)}{so_far}."
    if suspected := [question.id for question in marked.questions if question.held]:
        yield f"May be copied (see the report): {', '.join(suspected)}."
    if lost := [f"{own.issued_question.id} {plain_symbol(own.step)}" for own in card.also_lost]:
        yield f"Marks were also lost at {first_few(lost, _MOST_LISTED)}."


def slip_data(issued: Issued, slip: Slip) -> Data:
    """Returns the data of a student's slip, without its answers."""
    key = slip.issued_question.key()
    questions = [
        {
            "asks": _prose(
                what_if.with_context(f"Find the {step_phrase(what_if.step, what_if.change.after)}.")
            ),
            "needs": _prose(_data_sentences(what_if)),
            "unit": what_if.step.unit.printed,
            "marks": marks_text(OUT_OF["slip"] / len(slip.what_ifs)),
        }
        for what_if in slip.what_ifs
    ]
    statement = " ".join(key.wording())
    length = len(statement) + sum(
        len(what_if.asks + _data_sentences(what_if)) for what_if in slip.what_ifs
    )
    return _student_heading(issued, slip.student) | {
        "code": slip.code,
        "label": f"{slip.issued_question.id}, {key.problem.spec.title}.",
        "statement": _prose(statement),
        "figure": figure(key),
        "questions": questions,
        "is_long": length > _FITS_A_THIRD,
    }


def key_line(issued: Issued, slip: Slip) -> Data:
    """Returns a student's line in the key to the slips."""

    def answer(what_if: WhatIf) -> Data:
        after = what_if.change.after
        first = [f"{plain_symbol(s)} = {after.write(s.name)}" for s in what_if.stages[:1]]
        return {
            "first": _prose("".join(first)),
            "symbol": _prose(plain_symbol(what_if.step)),
            "result": what_if.result,
        }

    return _student_heading(issued, slip.student) | {
        "code": slip.code,
        "question": slip.issued_question.id,
        "answers": list(map(answer, slip.what_ifs)),
    }
