"""The values that a drawing reads, and how it marks a student's choices."""

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

from steelmark_generator.core.tables import Row, Value
from steelmark_generator.problem.solve import Values
from steelmark_generator.render.drawings.layout import Caption

ChoiceState = Literal["unsafe", "misfit", "blank", "far-out"]


class Highlight(NamedTuple):
    """How a part is marked: its colours, and the words after its label."""

    colour: str
    fill: str
    words: str


# The most serious comes first.
HIGHLIGHTS: Mapping[ChoiceState, Highlight] = {
    "unsafe": Highlight("#b3261e", "#f6c9c5", "fails"),
    "misfit": Highlight("#b3261e", "#f6c9c5", "does not fit"),
    "far-out": Highlight("#6b7480", "#fff", "not yours"),
    "blank": Highlight("#6b7480", "#fff", "not given"),
}
_PLACEHOLDER = re.compile(r"\{([\w.]+)\}")


def millimetres(length: float) -> str:
    """A length as a drawing writes it: no unit, and a decimal only where it matters."""
    return f"{length:z.{0 if abs(length) >= 1000 else 1}f}".removesuffix(".0")


def force_text(force: float) -> str:
    """A force or a moment as a diagram writes it, to about four figures."""
    decimals = 0 if abs(force) >= 1000 else 1 if abs(force) >= 100 else 2
    return f"{round(force, decimals):z.10g}".replace("-", "−")


class DrawingValues:
    """A problem's values as attributes, in N, mm and radians: `v.t`, `v.top.section.b_1`."""

    def __init__(self, values: Values, prefix: str = "") -> None:
        self._values, self._prefix = values, prefix
        self.is_cantilever = values.problem.spec.geometry.get("is_cantilever") == "1"

    def __getitem__(self, name: str) -> "Value | Mapping[str, float | str] | DrawingValues":
        name, values = self._prefix + name, self._values
        if name in values or name in values.problem.steps:
            value = values[name]
            return {**value.cells, "name": value.name} if isinstance(value, Row) else value
        if any(step.startswith(f"{name}.") for step in (*values.problem.steps, *values)):
            return DrawingValues(values, f"{name}.")
        raise KeyError(name)


class DesignLabels:
    """Writes a drawing's labels, and says which of them are marked."""

    def __init__(self, values: Values, states: Mapping[str, ChoiceState]) -> None:
        self._values, self._states = values, states

    def highlight(self, of: str) -> Highlight | None:
        """The highlight of a part that shows these choices, whose names are separated by spaces."""
        found = {self._states.get(name) for name in of.split()}
        return next((highlight for state, highlight in HIGHLIGHTS.items() if state in found), None)

    def caption(self, words: str, of: str = "") -> Caption:
        """The words with each `{name}` filled in, marked as the choices that they name are."""
        highlight = self.highlight(" ".join([of, *_PLACEHOLDER.findall(words)]))
        words = self.filled(words)
        return (
            Caption(f"{words} ({highlight.words})", highlight.colour)
            if highlight
            else Caption(words)
        )

    def filled(self, words: str) -> str:
        """The words with each `{name}` filled in."""
        return _PLACEHOLDER.sub(lambda found: self._value_text(found[1]), words)

    def _value_text(self, name: str) -> str:
        problem = self._values.problem
        value = problem.formula(name)(self._values)
        if isinstance(value, float) and problem.unit_of(name).name == "mm":
            return millimetres(value)
        return problem.write(name, value)
