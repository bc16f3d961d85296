"""The drawings that end a solution: the key's design, or a student's own with its faults marked.

A problem's drawing is the template of its id. It is no part of the problem, so it changes no hash.
"""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from typing import NamedTuple

from jinja2 import UndefinedError

from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.resources import data_folder
from steelmark_generator.core.tables import Value
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.render.drawings.beam_diagrams import beam_drawing, beam_loadings
from steelmark_generator.render.drawings.labels import ChoiceState, DesignLabels, DrawingValues
from steelmark_generator.render.drawings.layout import Drawing
from steelmark_generator.render.drawings.sketches import model_sketches
from steelmark_generator.render.drawings.templates import MOST_DRAWN, drawing_template
from steelmark_generator.render.drawings.truss_diagrams import truss_drawing, truss_loadings
from steelmark_generator.render.drawings.view import Canvas, DrawingView
from steelmark_generator.render.step_labels import name_in_prose

_FARTHEST_RATIO = 8  # a size further than this from the key's cannot be drawn legibly
_REMARKS: Mapping[ChoiceState, str] = {
    "unsafe": "Fails a check, in red: {}.",
    "misfit": "Does not fit, in red: {}.",
    "far-out": "Too large or too small to draw, so the key's is shown in grey: {}.",
    "blank": "Not given, so the key's is shown in grey: {}.",
}


class DrawnChoice(NamedTuple):
    """A student's choice, and what is wrong with it, if anything."""

    value: Value
    state: ChoiceState | None = None


class _DesignDrawings:
    """The drawings that a design's template makes. The template calls these methods by name."""

    def __init__(self, labels: DesignLabels) -> None:
        self._labels, self._name = labels, ""
        self.canvases = defaultdict[str, Canvas](partial(Canvas, labels))
        self.remarks = defaultdict[str, list[str]](lambda: ["Dimensions are in mm."])

    def drawing(self, name: str) -> None:
        """Puts the views and remarks that follow into the drawing of this name."""
        self._name = name

    def view(self, title: str, width: float, height: float) -> DrawingView:
        return self.canvases[self._name].view(title, width, height)

    def remark(self, words: str) -> None:
        self.remarks[self._name].append(self._labels.filled(words))


def draw_design(values: Values, labels: DesignLabels, heading: str) -> list[Drawing]:
    """Returns the drawings of the design in `values`. Raises if its template cannot draw it."""
    design = _DesignDrawings(labels)
    drawing_template(f"{values.problem.id}.jinja").render(
        v=DrawingValues(values), view=design.view, drawing=design.drawing, remark=design.remark
    )
    return [
        canvas.finish(f"{heading}: {name}" if name else heading, " ".join(design.remarks[name]))
        for name, canvas in design.canvases.items()
    ]


@cache
def _problems_with_drawings() -> frozenset[str]:
    paths = (data_folder("templates") / "drawings").glob("[!_]*.jinja")
    return frozenset(path.stem for path in paths)


@contextmanager
def _omitting_on_error(problem: Problem) -> Iterator[None]:
    """Leaves out a drawing that fails, since no picture may stop a class's keys or marks.

    Failure is expected of a lecturer's own problem or table that only shares a name with the
    bank's. For a problem of the bank, it is logged.
    """
    try:
        yield
    except SteelmarkError:
        pass  # some value cannot be worked out on these numbers
    except (UndefinedError, ArithmeticError, LookupError, TypeError, ValueError) as error:
        if problem.id in bank() and _structure(problem) == _structure(load(problem.id)):
            _log_once(f"a drawing for {problem.id} is left out ({error!r}). No mark is affected.")


def _structure(problem: Problem) -> object:
    """All that a drawing relies on: the problem's names, its formulas and its tables' columns."""
    formulas = {step.name: step.formula for step in problem.spec.step}
    return set(problem.givens), formulas, [set(table.units) for table in problem.tables.values()]


@cache
def _log_once(message: str) -> None:
    logging.getLogger(__name__).warning("steelmark: %s", message)


def _design_if_drawable(
    values: Values, states: Mapping[str, ChoiceState], heading: str
) -> list[Drawing]:
    if values.problem.id in _problems_with_drawings():
        with _omitting_on_error(values.problem):
            return draw_design(values, DesignLabels(values, states), heading)
    return []


def _force_diagrams(key: Values) -> list[Drawing]:
    with _omitting_on_error(key.problem):
        return [*map(beam_drawing, beam_loadings(key)), *map(truss_drawing, truss_loadings(key))]
    return []


def solution_drawings(key: Values, own: Mapping[str, DrawnChoice] | None = None) -> list[Drawing]:
    """Returns the pictures that end a solution. With `own` choices, the design is the student's."""
    if not key.problem.givens and list(key.problem.steps) == ["work"]:  # a question in words
        return list(model_sketches(key.problem.id))
    has_choice = own and any(choice.state != "blank" for choice in own.values())
    design = _own_design(key, own) if own and has_choice else []
    return _force_diagrams(key) + (design or _design_if_drawable(key, {}, "Model drawing"))


def _is_out_of_scale(step: Step, value: Value, preferred: Value) -> bool:
    if not (isinstance(value, float) and isinstance(preferred, float)) or value == preferred:
        return False
    if step.options and step.options.counts:
        return not 0 < value <= MOST_DRAWN
    return not preferred / _FARTHEST_RATIO <= value <= preferred * _FARTHEST_RATIO


def _own_design(key: Values, own: Mapping[str, DrawnChoice]) -> list[Drawing]:
    """The student's design with its faults marked and listed; nothing if it cannot be drawn."""
    problem = key.problem
    choices = [step.name for step in problem.steps.values() if step.kind == "choice"]
    try:
        known = {name: key[name] for name in [*problem.givens, *choices]}
    except SteelmarkError:  # a choice that is not asked has no option left
        return []
    states: dict[str, ChoiceState] = {}
    labels_by_state: dict[ChoiceState, list[str]] = {}
    for name, (value, state) in own.items():
        if _is_out_of_scale(problem.steps[name], value, known[name]):
            state = "far-out"
        else:
            known[name] = value
        if state:
            states[name] = state
            words = name_in_prose(problem, name)
            words += "" if state == "blank" else f" ({problem.write(name, value)})"
            labels_by_state.setdefault(state, []).append(words)
    drawings = _design_if_drawable(Values(problem, known), states, "Your design")
    faults = [
        words.format("; ".join(labels_by_state[state]))
        for state, words in _REMARKS.items()
        if state in labels_by_state
    ]
    first = [
        drawing._replace(remark=" ".join([drawing.remark, *faults])) for drawing in drawings[:1]
    ]
    return first + drawings[1:]
