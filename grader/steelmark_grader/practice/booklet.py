"""The revision booklet, as data for its Typst template."""

import json
from collections.abc import Sequence

from steelmark_generator.problem.text import spans
from steelmark_generator.render.formula_sheet import FormulaSheetEntry, constants, formula_sheet
from steelmark_generator.render.typst_data import (
    lines_data,
    question_data,
    solution_data,
    table_data,
)
from steelmark_grader.practice.revision import TopicRevision, WorkedExample


def booklet_data(title: str, topics: Sequence[TopicRevision]) -> str:
    """Returns the booklet's formula sheet, examples and exercises as JSON."""
    sheet = formula_sheet({problem.spec.topic for topic in topics for problem in topic.problems})
    booklet = {
        "title": title,
        "constants": [(symbol, value, spans(about)) for symbol, value, about in constants()],
        "formulas": [(chapter, list(map(_entry, entries))) for chapter, entries in sheet.items()],
        "topics": [
            {
                "title": topic.scope.title,
                "examples": [
                    question_data(example.view) | {"solution": solution_data(example.key)}
                    for example in topic.printed_examples
                ],
                "exercises": list(map(_exercise, topic.exercises)),
            }
            for topic in topics
        ],
    }
    return json.dumps(booklet, ensure_ascii=False)


def _entry(entry: FormulaSheetEntry) -> dict[str, object]:
    return {
        "title": spans(entry.title),
        "rules": [
            {"about": spans(rule.about), "clause": rule.clause, "lines": lines_data(rule.lines)}
            for rule in entry.rules
        ],
        "legend": [(symbol, spans(about)) for symbol, about in entry.legend],
        "tables": list(map(table_data, entry.tables)),
    }


def _exercise(example: WorkedExample) -> dict[str, object]:
    problem = example.key.problem
    return question_data(example.view) | {
        "command": f"{problem.id} --seed {example.seed}",
        "answers": list(map(spans, example.answers)),
        "choices": [step.kind == "choice" for step in problem.asked],
    }
