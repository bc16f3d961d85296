"""The values that a student may have taken from each step into the next."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from steelmark_generator.core.rounding import ACCEPTED_ROUNDINGS, same, three_figures, two_decimals
from steelmark_generator.core.tables import Value
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.tree import Node
from steelmark_generator.problem.model import Method, Problem, Step
from steelmark_grader.marking.combinations import combinations
from steelmark_grader.marking.trust import CandidateValue, Trust

_MOST_CANDIDATES = 12
_INDISTINCT = 2e-4  # the relative gap within which two candidates count as one


class FormulaResult(NamedTuple):
    """A formula's result for one combination of the student's figures."""

    value: Value
    trust: Trust
    inputs: Mapping[str, CandidateValue]
    method: Method | None = None

    @property
    def candidate(self) -> CandidateValue:
        """The result as a value that later steps may have used."""
        return CandidateValue(self.value, self.trust)

    def mistaken_inputs(self) -> list[str]:
        """Returns the names of the least trusted steps behind the result."""
        worst = (
            used.mistaken_steps or [name]
            for name, used in self.inputs.items()
            if used.trust == self.trust
        )
        return list(dict.fromkeys(name for names in worst for name in names))


class StudentValues:
    """The givens, and the candidate values of each step that has been marked so far."""

    def __init__(self, problem: Problem, givens: Mapping[str, Value]) -> None:
        self.fixed: dict[str, Value] = {**problem.constants, **givens}
        self.candidates: dict[str, list[CandidateValue]] = {}
        self.formulas: dict[str, Node] = {}

    def record(
        self, name: str, candidates: Iterable[CandidateValue], formula: Node | None = None
    ) -> None:
        """Stores a step's candidates. The first that carries is taken as the student's own."""
        ordered = sorted(candidates, key=lambda candidate: not candidate.trust.carries)
        gap = _INDISTINCT
        while len(ordered := _without_near_repeats(ordered, gap)) > _MOST_CANDIDATES and gap < 0.02:
            gap *= 2
        self.candidates[name] = ordered
        if formula:
            self.formulas[name] = formula

    def own(self) -> dict[str, Value]:
        """Returns the givens, and the student's own value for each step."""
        return self.fixed | {
            name: candidates[0].value for name, candidates in self.candidates.items()
        }

    def has_mistake(self, names: Iterable[str]) -> bool:
        """Returns whether the student's own value for any of these steps is not sound."""
        return any(self.candidates[name][0].trust for name in names if name in self.candidates)

    def has_loose(self, names: Iterable[str]) -> bool:
        """Returns whether any of these steps is right, but further out than rounding explains."""
        return any(self.candidates[name][0].is_loose for name in names if name in self.candidates)

    def results_of(self, formula: Formula, method: Method | None = None) -> Iterator[FormulaResult]:
        """Yields the formula's result on each combination of candidates, their own first."""
        for value, inputs in combinations(formula, self.fixed, self.candidates):
            if value is not None:
                trust = max([candidate.trust for candidate in inputs.values()], default=Trust.SOUND)
                yield FormulaResult(value, trust, inputs, method)


def _without_near_repeats(candidates: list[CandidateValue], gap: float) -> list[CandidateValue]:
    """Returns the candidates that are not within `gap` of an earlier one trusted as much."""
    # Each is kept with its number, and the distance within which another counts as the same.
    kept: list[tuple[CandidateValue, float, float]] = []
    for candidate in candidates:
        value, trust = candidate.value, candidate.trust
        number = value if isinstance(value, float) else math.nan
        for other, centre, reach in () if candidate.is_bound else kept:
            is_near = -reach <= number - centre <= reach or other.value == value
            if is_near and other.trust <= trust:
                break
        else:
            kept.append((candidate, number, gap * abs(number)))
    return [candidate for candidate, _, _ in kept]


def with_roundings(candidate: CandidateValue, step: Step) -> Iterator[CandidateValue]:
    """Yields a value that was not written, and each way it may have been rounded on paper."""
    yield candidate
    if isinstance(candidate.value, float) and step.is_measured:
        for rounded in ACCEPTED_ROUNDINGS:
            yield CandidateValue(
                rounded(candidate.value / step.unit.size) * step.unit.size, candidate.trust
            )


def with_lost_digits(candidate: CandidateValue, step: Step) -> Iterator[CandidateValue]:
    """Yields a typed value, and the limits of what it may have been rounded from."""
    yield candidate
    if isinstance(candidate.value, float) and candidate.value and step.is_measured:
        number = abs(candidate.value) / step.unit.size
        shifts = [-0.005, 0.01] if same(two_decimals(number), number) else []
        if same(three_figures(number), number):
            half = 0.005 * 10.0 ** math.floor(math.log10(number))
            shifts += [-half, half]
        for shift in (min(shifts), max(shifts)) if shifts else ():
            yield CandidateValue(
                candidate.value * (1 + shift / number), candidate.trust, is_bound=True
            )


def between_bounds(results: Iterable[FormulaResult], answer: Value) -> Iterator[FormulaResult]:
    """Yields the answer as a result, if a value between an input's bounds would give it."""
    spans: dict[object, list[float]] = {}
    for result in results:
        if isinstance(answer, float) and isinstance(result.value, float):
            others = tuple(None if used.is_bound else used for used in result.inputs.values())
            values = spans.setdefault((id(result.method), others), [])
            values.append(result.value)
            if min(values) < answer < max(values):
                yield result._replace(value=answer)


def is_plausible(answer: Value, references: Iterable[Value], step: Step) -> bool:
    """Returns whether the answer is within ten times a reference, with a possible sign.

    Zero is never plausible.
    """
    if not isinstance(answer, float):
        return True
    return any(
        abs(reference) / 10 <= abs(answer) * (1 + 1e-9)
        and abs(answer) <= 10 * abs(reference) * (1 + 1e-9)
        and (answer * reference > 0 or (step.spec.signed and answer != 0))
        for reference in references
        if isinstance(reference, float)
    )
