"""How a step is worked, in words and, for plastic analysis, as a mechanism and work equation."""

import math
from contextlib import suppress
from functools import cache
from typing import Literal, NamedTuple

from markupsafe import Markup

from steelmark_generator.core.documents import Model, read_toml
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.resources import data_folder, files_by_stem
from steelmark_generator.formula.branches import branch_taken
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.render.html import render
from steelmark_generator.render.working import EQUALS, Line, Working, mathml, symbol_chunks

_WORK_EQUATION_TITLE = "Work equation: the work of the loads equals the work at the hinges."


class _MechanismDrawing(Model):
    shape: Literal["span", "beam", "sway", "combined"]
    points: str = ""  # the names of a span's two ends
    at: str = "0.5"  # where the sagging hinge is, as a share of the span
    hinged_start: str = ""
    hinged_end: str = ""


class _MethodEntry(Model):
    problem: str
    step: str
    says: str
    when: str = ""
    finds: str = ""  # the symbol that stands for this step's value in the work equation
    drawing: _MechanismDrawing | None = None
    external: str = ""
    internal: str = ""


class MethodLines(NamedTuple):
    """A step's method in words, with any drawing, and its work equation. Each may be empty."""

    description: list[Line]
    work_equation: list[Line]


@cache
def _entries() -> list[_MethodEntry]:
    tables = map(read_toml, files_by_stem(data_folder("banks") / "methods").values())
    return [_MethodEntry.model_validate(entry) for table in tables for entry in table["method"]]


def method_lines(step: Step, known: Values) -> MethodLines:
    """Returns the bank's method for a step, unless the problem was changed so that it is untrue."""
    problem = step.problem
    with suppress(KeyError, SteelmarkError):
        for entry in _entries():
            if (entry.problem, entry.step) == (problem.id, step.name) and known.holds(entry.when):
                key = Values(problem, known.givens)
                return _entry_lines(entry, key)
    return MethodLines([], [])


def working_with_method(step: Step, known: Values, working: Working | None = None) -> list[Line]:
    """Returns a step's working, after its mechanism and work equation if it has them."""
    description, equation = method_lines(step, known)
    return [*(description if equation else []), *equation, *(working or Working()).of(step, known)]


def _entry_lines(entry: _MethodEntry, key: Values) -> MethodLines:
    """An entry's lines; none if its work equation does not balance on these numbers."""
    if not entry.drawing:
        return MethodLines([Line(entry.says, [], [])], [])
    problem = key.problem
    values = Values(problem, {**key, entry.finds or entry.step: key[entry.step], "theta": 1.0})
    sides = [problem.formula(side) for side in (entry.external, entry.internal)]
    if not math.isclose(sides[0].number(values), sides[1].number(values), rel_tol=1e-6):
        return MethodLines([], [])
    external, internal = (symbol_chunks(problem, branch_taken(side, values)[0]) for side in sides)
    return MethodLines(
        [Line(entry.says, [], [], _mechanism_svg(entry.drawing, key))],
        [Line(_WORK_EQUATION_TITLE, [], [mathml(external), mathml(internal, EQUALS)])],
    )


def _mechanism_svg(drawing: _MechanismDrawing, key: Values) -> Markup:
    return Markup(
        render(
            "practice/mechanism.svg",
            shape=drawing.shape,
            points=drawing.points.split(),
            position=key.problem.formula(drawing.at).number(key),
            hinged_start=bool(drawing.hinged_start) and key.holds(drawing.hinged_start),
            hinged_end=bool(drawing.hinged_end) and key.holds(drawing.hinged_end),
        )
    )
