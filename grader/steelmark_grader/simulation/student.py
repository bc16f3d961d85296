"""Simulated students, who round, err and skip as real ones do. They never use the marker."""

from dataclasses import dataclass
from itertools import takewhile
from random import Random
from typing import NamedTuple

from steelmark_generator.assignment.issued import IssuedQuestion
from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.rounding import three_figures, to_figures, two_decimals
from steelmark_generator.core.tables import Value
from steelmark_generator.formula.plain_algebra import as_text
from steelmark_generator.formula.tree import Node
from steelmark_generator.problem.formula_answers import in_symbols
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.variants.fairness import mistake_changes_answer


class PlantedMistake(NamedTuple):
    """A mistake that a simulated student made, and where."""

    question: str
    step: str
    mistake: str


@dataclass(frozen=True)
class _Answer:
    value: Value  # what the student goes on with
    mistake: str = ""
    text: str | None = None  # what they write, if that is not the value
    formula: Node | None = None


def _has_no_safe_size(step: Step, work: Values) -> bool:
    """Returns whether no choice is safe: after a mistake, the weld needed may not fit the plate."""
    return step.kind == "choice" and len(step.group) == 1 and not work.meets(step)


def _undersized(choice: Step, work: Values) -> _Answer:
    """Returns an unsafe choice: a size short, a bolt too few, or a section just too light."""
    value = work[choice.name]
    if choice.options and choice.options.listed:
        trials = work.without_choice(choice).trials(choice)
        cheaper = takewhile(lambda trial: trial[choice.name] != value, trials)
        unsafe = [trial[choice.name] for trial in cheaper if not trial.meets(choice)]
        return _Answer(unsafe[-1], "unsafe") if unsafe else _Answer(value)
    assert isinstance(value, float)
    if choice.options and choice.options.counts:
        return _Answer(value - 1, "unsafe")
    return _Answer(to_figures(0.75 * value, 2), "unsafe")


def _generous(choice: Step, work: Values) -> _Answer:
    """Returns the next safe option, which is no mistake: a heavier section, or a spare bolt."""
    if choice.options and (choice.options.listed or choice.options.counts):
        least = choice.cost.number(work)
        for trial in work.without_choice(choice).trials(choice):
            if least < choice.cost.number(trial) <= 1.5 * least and trial.meets(choice):
                return _Answer(trial[choice.name])
    return _Answer(work[choice.name])


class SimulatedStudent:
    """A student with random habits. `planted` lists the mistakes made so far."""

    def __init__(self, random: Random) -> None:
        self.random = random
        self.mistake_rate = 0.01 + 0.4 * random.random() ** 2
        styles = (three_figures, two_decimals, lambda number: to_figures(number, 4))
        self.rounded = styles[int(random.random() * len(styles))]
        self.keeps_digits = random.random() < 0.5
        self.writes_units = random.random() < 0.4
        self.planted: list[PlantedMistake] = []

    def answer(self, question: IssuedQuestion) -> dict[str, str]:
        """Returns what the student types for each step, carrying their own values forward."""
        answers: dict[str, str] = {}
        known = dict(question.givens)
        own_formulas: dict[str, Node] = {}
        for step in question.problem.solved:
            try:
                work = Values(question.problem, known)
                result = _Answer(work[step.name])
                if self.random.random() < self.mistake_rate:
                    result = self._with_mistake(step, work)
                if not result.mistake and _has_no_safe_size(step, work):
                    result = _Answer(result.value, "unsafe")
            except EvaluationError:
                # An earlier mistake has left a negative under a root, and the student gives up.
                self.planted.append(PlantedMistake(question.id, step.name, "gave-up"))
                break
            if result.mistake:
                self.planted.append(PlantedMistake(question.id, step.name, result.mistake))
            text, written = self._written(step, result.value)
            if step.kind == "formula":
                formula = result.formula or in_symbols(step, work, own=own_formulas)
                text, written = as_text(formula), result.value
                own_formulas |= {step.name: result.formula} if result.formula else {}
            answers[step.name] = text if result.text is None else result.text
            known[step.name] = result.value if self.keeps_digits else written
        return answers

    def _written(self, step: Step, value: Value) -> tuple[str, Value]:
        """Returns a value as the student types it, and the value that this text stands for."""
        if not isinstance(value, float):
            return step.write(value), value
        number = step.unit.express(value)
        number = self.rounded(number) if step.is_measured else number
        unit = f" {step.unit.name}" if self.writes_units else ""
        return f"{number:.10g}{unit}".strip(), number * step.unit.size

    def _with_mistake(self, step: Step, work: Values) -> _Answer:
        """Returns a blank, a named mistake or another error. A few steps allow none of these."""
        if (draw := self.random.random()) < 0.12:
            return _Answer(work[step.name], "blank", "")
        named = [common for common in step.mistakes if mistake_changes_answer(step, common, work)]
        if named and draw < 0.75:
            common = named[int(self.random.random() ** 2 * len(named))]
            formula = in_symbols(step, work, common.formula) if step.kind == "formula" else None
            return _Answer(common.formula(work), common.mistake.id, formula=formula)
        return self._with_unnamed_mistake(step, work, draw)

    def _with_unnamed_mistake(self, step: Step, work: Values, draw: float) -> _Answer:
        """Returns an error that the problem has no name for. `draw`, from 0 to 1, picks which."""
        value = work[step.name]
        if step.kind == "formula":
            return _Answer(value)
        if step.kind == "choice":
            return _undersized(step, work) if draw > 0.6 else _generous(step, work)
        if not isinstance(value, float):
            others = [word for word in step.spec.words if word != value]
            return _Answer(others[0], "wrong-word") if others else _Answer(value)
        if step.kind == "count":
            return _Answer(value + 1, "arithmetic")
        if draw > 0.99:
            return _Answer(value, "unreadable", "Math ERROR")
        if draw > 0.92 and step.unit.name == "kN":
            return _Answer(value, "unit-slip", f"{value:.0f}")
        return _Answer(value * (1.13 + 0.2 * self.random.random()), "arithmetic")
