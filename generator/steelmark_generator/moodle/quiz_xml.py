"""Moodle XML: a cloze question for a variant, and multiple-choice questions.

It follows the source of Moodle's importer, and is tested with a separate reader.
"""

import re
from base64 import b64encode
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from markupsafe import Markup

from steelmark_generator.assignment.scaled_marks import scaled_marks
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.formula.tree import names_in
from steelmark_generator.moodle import box_answers, cloze
from steelmark_generator.moodle.accepted_answers import solution_paths
from steelmark_generator.problem.formula_answers import in_symbols
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.questions.concepts import ConceptQuestion
from steelmark_generator.render.html import environment
from steelmark_generator.render.sheet import Box, question_view
from steelmark_generator.render.working import Working

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class _AttachedFigure:
    """A figure as an attached file, since Moodle's editor would remove an inline SVG."""

    alt: Markup
    base64: str


@dataclass(frozen=True)
class _StepRow:
    """One step's row in the table of boxes."""

    box: Box
    marks: float = 0
    gap: Markup | None = None
    stated: str = ""  # the value that is printed in place of a gap
    trial: str = ""  # the values at which a formula is to be worked out


def box_marks(problem: Problem, total: float | None) -> Mapping[str, float]:
    """The marks of each step that gets a box, by its name.

    They share `total`. Without one, they are the problem's own marks as whole numbers.
    """
    own = {step.name: step.spec.marks for step in problem.asked if _has_gap(step)}
    if not any((whole := cloze.weights(own)).values()):
        raise SteelmarkError(
            "Moodle can mark none of its steps. Add a quantity, a count or a word that has marks."
        )
    return scaled_marks(own, total) if total else whole


def _has_gap(step: Step) -> bool:
    return step.has_key and step.kind != "choice" and len(step.spec.words) != 1


def document(parts: Iterable[str]) -> Iterator[str]:
    """The XML file in pieces, given its categories and questions."""
    for piece in environment().get_template("moodle/quiz.xml").generate(parts=parts):
        yield _NOT_IN_XML.sub(" ", piece)


def category(*names: str) -> str:
    """A category element. Moodle puts the questions that follow it into that category."""
    return _render_macro(
        "category", "/".join(name.strip("/ ").replace("/", "//") for name in names)
    )


def cloze_question(key: Values, name: str, marks: float | None = None) -> str:
    """The XML of one variant, with a gap for each step and the worked solution."""
    view = question_view(key)
    solution = [(step, lines) for step, lines in Working().whole(key) if step.has_key]
    rows = list(_rows(key, view.boxes, box_marks(key.problem, marks)))
    # The sheet's own statement lets a route leave boxes blank, which Moodle would mark wrong.
    return _render_macro("cloze", name, key.wording(), view, _picture(view.figure), rows, solution)


def multiple_choice(question: ConceptQuestion, name: str) -> str:
    """The XML of one multiple-choice question."""
    return _render_macro("multiple_choice", name, question, _picture(question.figure))


def _render_macro(macro: str, *arguments: object) -> Markup:
    return Markup(getattr(environment().get_template("moodle/parts.xml").module, macro)(*arguments))


def _rows(key: Values, boxes: list[Box], marks: Mapping[str, float]) -> Iterator[_StepRow]:
    paths, weights = solution_paths(key), cloze.weights(marks)
    for step, box in zip(key.problem.asked, boxes, strict=True):
        name = step.name
        with at(f"step {name}"):
            if not step.has_key:
                yield _StepRow(box)
            elif name not in marks:
                yield _StepRow(box, stated=key.write(name))
            elif step.kind == "word":
                gap = cloze.drop_down(weights[name], box_answers.word_answers(step, key, paths))
                yield _StepRow(box, marks[name], gap)
            elif step.kind == "formula":
                gap = cloze.numerical(weights[name], box_answers.formula_ranges(step, key))
                yield _StepRow(box, marks[name], gap, trial=_trial_values_text(step, key))
            else:
                gap = cloze.numerical(weights[name], box_answers.number_ranges(step, key, paths))
                yield _StepRow(box, marks[name], gap)


def _trial_values_text(step: Step, key: Values) -> str:
    used, values = names_in(in_symbols(step, key)), box_answers.trial_values(step, key)
    return ", ".join(f"{name} = {value:g}" for name, value in values.items() if name in used)


def _picture(svg: Markup) -> _AttachedFigure | None:
    if not svg:
        return None
    label = re.search(r'aria-label="([^"]*)"', svg)
    content = _NOT_IN_XML.sub(" ", svg.strip()).encode()
    return _AttachedFigure(Markup(label[1] if label else "Figure"), b64encode(content).decode())
