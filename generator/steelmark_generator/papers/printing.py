"""One set's paper and scheme as JSON, for the PDF and Word. Only the scheme's has answers."""

import json
from collections.abc import Callable, Iterable
from typing import get_args

from steelmark_generator.papers.answers import answer_data
from steelmark_generator.papers.blueprint import HEADING_FIELDS, Blueprint
from steelmark_generator.papers.books import permission_sentence
from steelmark_generator.papers.compose import Paper
from steelmark_generator.papers.figures import paper_figure
from steelmark_generator.papers.plan import PaperSection, Slot
from steelmark_generator.papers.question_text import Data, Version, paper_question_data
from steelmark_generator.problem.marking_rules import design_rules
from steelmark_generator.problem.solve import Values
from steelmark_generator.problem.text import spans
from steelmark_generator.questions.concepts import Bloom
from steelmark_generator.render.html import marks_text

_LEVELS = {bloom: f"L{number}" for number, bloom in enumerate(get_args(Bloom), 1)}
_NUMBERS = ["ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE", "TEN"]
_MISSING_DATA = "Missing data, if any, may be suitably assumed and stated."
_ON_VALUING_STEPS = (
    "A slip costs its own step only: give later steps their marks if the method is right on the "
    "student's own values. Allow about 1% for rounding, and accept any other valid method or "
    "wording. Numbers go into the formulas in N and mm."
)
_ON_EXTRA_ANSWERS = (
    "If more questions are answered than were asked for, value them all; the best count."
)


def paper_data(paper: Paper, number: int) -> str:
    """The JSON for the question paper of the set with this index."""
    books = paper.blueprint.books
    return _document(paper, number, lambda version, _: paper_question_data(version, books))


def scheme_data(paper: Paper, number: int) -> str:
    """The JSON for the scheme of valuation of the set with this index."""
    return _document(paper, number, answer_data)


def _document(paper: Paper, number: int, body: Callable[[Version, Slot], Data]) -> str:
    """The JSON that a paper and its scheme share, with `body` for each question's own data."""

    def row(slot: Slot) -> Data:
        filled = paper.filled[slot]
        shown = body(filled.versions[number], slot)
        return {
            **shown,
            "crop": paper_figure(str(shown["figure"])).crop if shown.get("figure") else None,
            "number": slot.number,
            "letter": slot.letter,
            "marks": marks_text(slot.marks),
            "outcomes": ", ".join(filled.outcomes),
            "level": _LEVELS.get(filled.bloom, filled.bloom),
        }

    rules = _design_rules(filled.versions[number] for filled in paper.filled.values())
    data = _heading(paper, number) | {
        "instructions": [spans(text) for text in [*_instructions(paper.blueprint), *rules]],
        "on_valuing": _advice_to_examiner(paper, rules),
        "sections": [
            {
                "title": section.title,
                "rubric": _section_instruction(section),
                "sum": _marks_summary(section),
                "offers": [
                    [list(map(row, question)) for question in entry.questions]
                    for entry in section.entries
                ],
            }
            for section in paper.sections
        ],
    }
    return json.dumps(data, ensure_ascii=False)


def _heading(paper: Paper, number: int) -> Data:
    blueprint = paper.blueprint
    tested = {outcome for filled in paper.filled.values() for outcome in filled.outcomes}
    return {
        **blueprint.model_dump(include={*HEADING_FIELDS, "title", "roll_boxes"}),
        "logo": paper.logo.svg if paper.logo else "",
        "logo_picture": paper.logo.stored() if paper.logo else None,
        "set": paper.sets[number] if blueprint.sets > 1 else "",
        "marks": marks_text(blueprint.marks),
        "duration": _duration(blueprint.minutes),
        "outcomes": [
            (outcome.id, outcome.statement)
            for outcome in paper.syllabus.outcome
            if outcome.id in tested
        ],
        "levels": [f"{level} {bloom.capitalize()}" for bloom, level in _LEVELS.items()],
    }


def _design_rules(versions: Iterable[Version]) -> list[str]:
    """How the designs among these questions are marked, without a rule that another includes."""
    rules = {design_rules(key.problem) for key in versions if isinstance(key, Values)} - {""}
    # One wording may be another with a clause on grave mistakes before its full stop.
    return sorted(rule for rule in rules if not any(rule[:-1] in other for other in rules - {rule}))


def _instructions(blueprint: Blueprint) -> list[str]:
    permission = permission_sentence(blueprint.books)
    if not blueprint.instructions:
        return [f"{permission} {_MISSING_DATA}"]
    return [permission] * (blueprint.allowed is not None) + blueprint.instructions


def _advice_to_examiner(paper: Paper, rules: list[str]) -> str:
    has_working = any("choice" not in filled.source.kind for filled in paper.filled.values())
    has_choice = any(column.choice for column in paper.columns)
    return " ".join([_ON_VALUING_STEPS, *rules] * has_working + [_ON_EXTRA_ANSWERS] * has_choice)


def _duration(minutes: int) -> str:
    hours, rest = divmod(minutes, 60)
    return f"{minutes} minutes" if rest else f"{hours} hour{'s' * (hours > 1)}"


def _section_instruction(section: PaperSection) -> str:
    if section.is_any_of:
        count = _NUMBERS[section.answer - 1] if section.answer <= len(_NUMBERS) else section.answer
        full = "full " * any(slot.letter for slot in section.slots)
        return f"Answer any {count} {full}question{'s' * (section.answer > 1)}."
    pairs = [len(entry.questions) > 1 for entry in section.entries]
    if all(pairs):
        return f"Answer ONE full question{' from each pair' * (len(pairs) > 1)}."
    if any(pairs):
        return "Answer ALL questions. Of two with OR between them, answer one."
    return "Answer ALL questions." if pairs[1:] else "Answer the question."


def _marks_summary(section: PaperSection) -> str:
    distinct_marks = {entry.marks for entry in section.entries}
    product = f"{section.answer} × {min(distinct_marks):g} = " * (
        len(distinct_marks) == 1 < section.answer
    )
    return f"{product}{section.marks:g} mark{'s' * (section.marks != 1)}"
