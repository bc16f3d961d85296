"""Marks one step that has a right answer: a quantity, a count or a word."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.rounding import is_rounding_of
from steelmark_generator.core.tables import Value
from steelmark_generator.core.units import usual_units
from steelmark_generator.problem.marking_rules import WRONG_UNIT_CREDIT
from steelmark_generator.problem.model import CompiledMistake, Step
from steelmark_generator.problem.schema import Route
from steelmark_generator.problem.solve import Values
from steelmark_generator.variants.borderline import borderline_answers
from steelmark_grader.answers.number import Amount
from steelmark_grader.answers.typed import Reading
from steelmark_grader.marking import reasons
from steelmark_grader.marking.result import Status, StepMark
from steelmark_grader.marking.student_values import (
    FormulaResult,
    StudentValues,
    between_bounds,
    is_plausible,
    with_lost_digits,
    with_roundings,
)
from steelmark_grader.marking.trust import CandidateValue, Trust


class StepVerdict(NamedTuple):
    """A step's mark, and what later steps need to know of it."""

    mark: StepMark
    candidates: list[CandidateValue]  # what later steps may have used
    routes: tuple[Route, ...] = ()  # those that lead to the answer


class StepMarker:
    """Marks one step against the key, and against the student's own earlier values."""

    def __init__(
        self,
        step: Step,
        readings: Mapping[str, Reading],
        student_values: StudentValues,
        key: Values,
    ) -> None:
        self.step, self.readings, self.reading = step, readings, readings[step.name]
        self.student_values, self.key, self.expected = student_values, key, key[step.name]
        self.results = [
            result
            for method in step.methods
            for result in student_values.results_of(method.formula, method)
        ]
        carrying = (result for result in self.results if result.trust.carries)
        # What the student's own earlier work implies.
        self.implied = next(carrying, FormulaResult(self.expected, Trust.SOUND, {}))

    def decide(self) -> StepVerdict:
        """Returns the step's verdict, from the first rule that fits the answer."""
        answer = self.reading.value
        if answer is None:
            return self._not_given()
        if self._is_a_guess(answer):
            return StepVerdict(self._mark("wrong", reasons.GUESSED), [self.implied.candidate])
        return (
            self._right_method(answer)
            or self._named_mistake(answer)
            or self._reversed_sign(answer)
            or self._wrong_unit()
            or self._mistake_in_another_unit()
            or self._wrong(answer)
        )

    def _mark(
        self,
        status: Status,
        message: str,
        share: float = 0.0,
        mistake: str | None = None,
        basis: FormulaResult | None = None,
    ) -> StepMark:
        """Returns a mark whose working shows `basis`, or else the student's own values."""
        basis = basis or self.implied
        used = self.student_values.own() | {
            name: candidate.value for name, candidate in basis.inputs.items()
        }
        route = basis.method.route if basis.method else None
        return StepMark(
            self.step, self.reading, status, message, share, mistake, self.expected, used, route
        )

    def _not_given(self) -> StepVerdict:
        """Returns the verdict on a missing answer. Later steps may use any value it could have."""
        results = [self.implied, *self.results]
        candidates = dict.fromkeys(result.candidate for result in results)
        rounded = [
            value for candidate in candidates for value in with_roundings(candidate, self.step)
        ]
        rounded += [CandidateValue(side, Trust.SOUND) for side in self._borderline_answers]
        return StepVerdict(
            self._mark(*reasons.not_given(self.reading)), [*rounded, *self._table_limits()]
        )

    def _table_limits(self) -> Iterator[CandidateValue]:
        """Yields the limits of what a less exact route, such as a table, may have given."""
        for method in self.step.methods:
            found = next((result for result in self.results if result.method is method), None)
            margin = method.tolerance.relative
            if found and isinstance(found.value, float) and margin > self.step.tolerance.relative:
                for factor in (1 - margin, 1 + margin):
                    yield CandidateValue(found.value * factor, found.trust)

    def _is_a_guess(self, answer: Value) -> bool:
        """Returns whether a right word, such as "safe", lacks the figures that it rests on."""
        if self.step.kind != "word":
            return False
        formula, steps = self.step.methods[0].formula, self.step.problem.steps
        unattempted = {
            name
            for name in formula.inputs
            if name in steps
            and steps[name].asked
            and steps[name].is_number
            and not is_attempted(self.readings[name], self.key[name])
        }
        if not unattempted or not self._best_matches(answer):
            return False
        try:  # one failed check is enough to answer "unsafe"
            own = self.student_values.own()
            return formula({name: own[name] for name in own.keys() - unattempted}) != answer
        except (KeyError, EvaluationError):
            return True

    def _matches(self, answer: Value) -> list[FormulaResult]:
        """Returns the results of a right method that agree with the answer, most trusted first."""
        found = [
            result
            for result in self.results
            if result.method and result.method.tolerance.accepts(answer, result.value)
        ]
        if not found and self.step.is_measured:
            found = list(between_bounds(self.results, answer))
        return sorted(found, key=lambda result: result.trust)

    def _best_matches(self, answer: Value) -> list[FormulaResult]:
        """Returns the most trusted of the ways in which a right method leads to this answer."""
        found = [result for result in self._matches(answer) if result.trust.carries]
        if self.step.tolerance.accepts(answer, self.expected):
            sound = [result for result in found if result.trust == Trust.SOUND]
            return [*sound, self._from_key()]
        if answer in self._borderline_answers:
            return [self._from_key()._replace(value=answer)]
        return [result for result in found if result.trust == found[0].trust]

    @cached_property
    def _borderline_answers(self) -> list[Value]:
        return borderline_answers(self.step, self.key)

    def _from_key(self) -> FormulaResult:
        method = self.step.methods[0]
        names = (name for name in method.formula.inputs if name not in self.student_values.fixed)
        inputs = {name: CandidateValue(self.key[name], Trust.SOUND) for name in names}
        return FormulaResult(self.expected, Trust.SOUND, inputs, method)

    def _routes(self, answer: Value) -> tuple[Route, ...]:
        """Returns the alternative routes, such as a table, that lead to this answer."""
        if not self.step.spec.routes:
            return ()
        methods = (
            result.method
            for result in self._matches(answer)
            if result.trust.carries and result.method
        )
        return tuple(method.route for method in methods if method.route)

    def _right_method(self, answer: Value) -> StepVerdict | None:
        matches = self._best_matches(answer)
        if not matches:
            return None
        best = matches[0]
        typed = CandidateValue(answer, best.trust, is_loose=self._is_loose(answer, matches))
        candidates = [typed, *(result.candidate for result in matches)]
        if best.trust == Trust.SOUND:
            message = reasons.correct(self.step, answer, self.expected, best)
            if answer != self.expected and answer in self._borderline_answers:
                message = reasons.on_knife_edge(self.step, self.expected)
            mark = self._mark("correct", message, 1.0, basis=best)
        else:
            if any(used.is_bound for match in self.results for used in match.inputs.values()):
                candidates += with_lost_digits(typed, self.step)  # its input's digits are lost too
            candidates.append(self.implied.candidate)
            message = reasons.carried(self.step.problem, best.mistaken_inputs())
            mark = self._mark("carried", message, 1.0, basis=best)
        return StepVerdict(mark, candidates, self._routes(answer))

    def _is_loose(self, answer: Value, matches: Iterable[FormulaResult]) -> bool:
        """Returns whether the answer is further from every match than rounding explains."""
        size = self.step.unit.size
        return isinstance(answer, float) and not any(
            is_rounding_of(answer / size, match.value / size)
            for match in matches
            if isinstance(match.value, float)
        )

    def _named_mistake(self, answer: Value) -> StepVerdict | None:
        found: list[tuple[CompiledMistake, Value]] = []
        for named in self.step.mistakes:
            values = [
                result.value
                for result in self.student_values.results_of(named.formula)
                if result.trust.carries
            ]
            with suppress(EvaluationError):
                values.append(named.formula(self.key))
            found += [
                (named, value) for value in values if self.step.tolerance.accepts(answer, value)
            ]
        if not found or answer == 0:  # a zero is no evidence of any method
            return None
        named, _ = min(found, key=lambda pair: _distance(answer, pair[1]))
        problem, mistake = self.step.problem, named.mistake
        written = problem.write(self.step.name, answer)
        try:
            message = Values(problem, self.student_values.own()).text(mistake.says, answer=written)
        except EvaluationError:
            message = self.key.text(mistake.says, answer=written)
        mark = self._mark("mistake", message, mistake.credit, mistake.id)
        mark = replace(mark, once=mistake.id if mistake.once else None)
        # Some other mistake may have given the same rounded figure by chance.
        typed, *unrounded = self._mistaken_values([answer, *(value for _, value in found)])
        return StepVerdict(mark, [*with_lost_digits(typed, self.step), *unrounded])

    def _reversed_sign(self, answer: Value) -> StepVerdict | None:
        if not isinstance(answer, float) or not (matches := self._best_matches(-answer)):
            return None
        unrounded = [-result.value for result in matches if isinstance(result.value, float)]
        mark = self._mark("mistake", reasons.sign(self.step), mistake="sign", basis=matches[0])
        return StepVerdict(mark, self._mistaken_values([answer, *unrounded]))

    def _mistaken_values(self, values: Iterable[Value]) -> list[CandidateValue]:
        """Returns the mistaken values and the right one, which may only have been miscopied."""

        def trust(value: Value) -> Trust:
            if self.step.spec.signed or not isinstance(value, float):
                return Trust.MISTAKEN
            assert isinstance(self.expected, float)
            return Trust.IMPLAUSIBLE if value * self.expected < 0 else Trust.MISTAKEN

        return [*(CandidateValue(value, trust(value)) for value in values), self.implied.candidate]

    def _in_other_units(self) -> Iterator[tuple[Amount, Amount]]:
        """Yields the figure as it stands, and as it would be meant in each other usual unit."""
        written = self.reading.amount
        if written and self.step.is_measured:
            for unit in usual_units(self.step.unit):
                if unit.size != written.unit.size:
                    yield written, Amount(written.number, unit)

    def _wrong_unit(self) -> StepVerdict | None:
        for written, meant in self._in_other_units():
            if matches := self._best_matches(meant.value):
                units = (meant.unit, written.unit)
                candidates = [
                    CandidateValue(meant.value, matches[0].trust),
                    *(match.candidate for match in matches),
                ]
                candidates.append(CandidateValue(written.value, Trust.MISTAKEN))
                mark = self._mark(
                    "unit-slip", reasons.unit_slip(*units), WRONG_UNIT_CREDIT, basis=matches[0]
                )
                return StepVerdict(replace(mark, once=units), candidates, self._routes(meant.value))
        return None

    def _mistake_in_another_unit(self) -> StepVerdict | None:
        for written, meant in self._in_other_units():
            # Ten times off is as likely to be a stray figure as a mistake worked in cm.
            is_far = not 0.1 <= meant.unit.size / written.unit.size <= 10
            if is_far and (found := self._named_mistake(meant.value)):
                message = f"{found.mark.message} {reasons.also_in(meant.unit, written.unit)}"
                candidates = [*found.candidates, *self._mistaken_values([written.value])]
                return StepVerdict(replace(found.mark, message=message), candidates)
        return None

    def _wrong(self, answer: Value) -> StepVerdict:
        implausible_match = next(iter(self._matches(answer)), None)
        trust = Trust.MISTAKEN
        if not is_plausible(answer, [self.expected, self.implied.value], self.step):
            trust = Trust.IMPLAUSIBLE
        message = reasons.wrong(
            self.step, answer, self.expected, self.implied, implausible_match, trust
        )
        candidates = [CandidateValue(answer, trust)]
        if trust.carries:
            candidates = list(with_lost_digits(candidates[0], self.step))
        mark = replace(
            self._mark("wrong", message), implied=None if implausible_match else self.implied.value
        )
        return StepVerdict(mark, [*candidates, self.implied.candidate])


def is_attempted(reading: Reading, expected: Value | None) -> bool:
    """Returns whether a box for a number holds a figure. A zero counts only if it is right."""
    return bool(re.search("[1-9]", reading.typed.text)) or reading.value == expected


def _distance(answer: Value, value: Value) -> float:
    return abs(answer - value) if isinstance(answer, float) and isinstance(value, float) else 0.0
