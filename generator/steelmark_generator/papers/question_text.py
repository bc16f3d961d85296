"""One question as a paper prints it: its words, data, tables and the results that it asks for."""

from collections.abc import Collection
from dataclasses import replace
from itertools import count
from typing import Any

from steelmark_generator.papers.books import Book, section_lists, tables_in_books
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.problem.solve import Values, choice_dependencies
from steelmark_generator.problem.text import Span, spans, symbol
from steelmark_generator.questions.concepts import ConceptQuestion
from steelmark_generator.render.sheet import Box, QuestionView, question_view
from steelmark_generator.render.step_labels import lower_first
from steelmark_generator.render.typst_data import question_data

_LONG_STATEMENT = 1500  # letters; a longer one has each note on its own line
_ROMAN = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"]
Version = Values | ConceptQuestion  # a question as one set has it
Data = dict[str, Any]


def paper_question_data(version: Version, books: Collection[Book] = ()) -> Data:
    """The template data for one question, without the tables that are in these books."""
    if isinstance(version, ConceptQuestion):
        view = QuestionView("", "", version.marks, version.asks, version.figure, [], [], [])
        return question_data(view) | {"options": [spans(option.says) for option in version.options]}
    view, left_out = question_view(version), tables_in_books(version.problem, books)
    statement = version.running_text(section_lists(version.problem, left_out), _LONG_STATEMENT)
    if not version.problem.spec.lecturer.has_own_statement:
        statement += _list_of_results(version, view.boxes)
    unlisted = _unlisted_givens(version, statement)
    lines = [
        replace(line, data=[datum for datum in line.data if datum.symbol not in unlisted])
        if line.label == "Given"
        else line
        for line in view.data
    ]
    view = replace(
        view,
        statement=statement,
        data=[line for line in lines if line.data],
        tables=[table for table in view.tables if table.title not in left_out],
        boxes=[],
    )
    return question_data(view) | {"options": []}


def _unlisted_givens(key: Values, statement: str) -> set[Span]:
    """The givens whose values are in the statement, and whose symbols no student needs."""
    in_formulas = {symbol(name) for step in key.problem.asked for name in step.spec.symbols}
    return set(map(symbol, key.names_in_wording)) - set(spans(statement)) - in_formulas


def _omits_steps(problem: Problem) -> bool:
    return any(step.spec.omitted for step in problem.written)


def _hint(step: Step, box: Box) -> str:
    """A formula's symbols or a list of sizes, which are stated nowhere else."""
    return box.hint if step.kind == "formula" or box.hint.startswith("one of") else ""


def required_results(problem: Problem, boxes: list[Box]) -> list[tuple[Step, Box]]:
    """The steps that a paper asks for: as a rule, those that no other step uses."""
    intermediate = {
        name for s in problem.asked for name in (s.depends_on | choice_dependencies(s)) - {s.name}
    }
    every_step = _omits_steps(problem)
    return [
        (step, box)
        for step, box in zip(problem.asked, boxes, strict=True)
        if every_step or _hint(step, box) or step.spec.signed or step.name not in intermediate
    ]


def _list_of_results(key: Values, boxes: list[Box]) -> str:
    """The sentence that lists what to find, since a paper has no answer boxes."""
    omits_steps = _omits_steps(key.problem)
    parts: dict[str, list[str]] = {}
    for step, box in required_results(key.problem, boxes):
        asks, hint = lower_first(box.asks), _hint(step, box)
        parts.setdefault(step.part, []).append(f"{asks} ({hint})" if hint else asks)
    if sum(map(len, parts.values())) < 2 and not omits_steps:
        return ""
    numbers = (f"({'x' * (n // 10)}{_ROMAN[n % 10]})" for n in count(1))
    lines = [f"\n{'Find only' if omits_steps else 'Include in your answer'}:"]
    for part, results in parts.items():
        listed = ", ".join(f"{next(numbers)}\xa0{asks}" for asks in results)
        lines.append(f"{part}: {listed}." if part else f"{listed}.")
    return " ".join(lines)
