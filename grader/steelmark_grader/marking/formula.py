"""Marks a step whose answer is a formula, and hands its value on to later steps."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from steelmark_generator.core.errors import EvaluationError, SteelmarkError
from steelmark_generator.formula.dimensions import NameTypes
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.plain_algebra import as_text, number
from steelmark_generator.formula.tree import Name, Node, Op, map_leaves, names_in
from steelmark_generator.problem.formula_answers import in_fewest_symbols, in_symbols
from steelmark_generator.problem.solve import Values
from steelmark_generator.render.step_labels import formula_in_prose
from steelmark_grader.marking import reasons
from steelmark_grader.marking.result import Status
from steelmark_grader.marking.step import StepMarker, StepVerdict
from steelmark_grader.marking.student_values import is_plausible
from steelmark_grader.marking.trust import CandidateValue, Trust


class FormulaMarker(StepMarker):
    """Marks a formula by comparing it, as algebra, with the key's and the named mistakes'."""

    def decide(self) -> StepVerdict:
        """Returns the step's verdict. Its mark shows the key as a formula."""
        verdict = self._decide() if self.reading.formulas else self._not_given()
        mark = replace(verdict.mark, expected=self.key.answer(self.step.name))
        return verdict._replace(mark=mark)

    def _decide(self) -> StepVerdict:
        for method in self.step.methods:
            for typed, trust in self._readings_equal_to(method.formula):
                if trust == Trust.SOUND:
                    return self._verdict(typed, trust, "correct", "Correct.", 1.0)
                mistaken = [
                    name
                    for name in method.formula.inputs
                    if self.student_values.has_mistake([name])
                    and name not in self.step.spec.symbols
                ]
                message = reasons.carried(self.step.problem, mistaken)
                return self._verdict(typed, trust, "carried", message, 1.0)
        for named in self.step.mistakes:
            for typed, _ in self._readings_equal_to(named.formula):
                mistake = named.mistake
                says = self.key.text(mistake.says, answer=formula_in_prose(as_text(typed)))
                verdict = self._verdict(typed, Trust.MISTAKEN, "mistake", says, mistake.credit)
                once = mistake.id if mistake.once else None
                return verdict._replace(mark=replace(verdict.mark, mistake=mistake.id, once=once))
        return self._wrong_formula()

    def _readings_equal_to(self, formula: Formula) -> Iterator[tuple[Node, Trust]]:
        """Yields the readings equal to this formula, on the key's values or the student's."""
        from steelmark_generator.formula.algebra import formulas_agree

        step = self.step
        own_values = Values(step.problem, self.student_values.own())
        for values, formulas, trust in (
            (self.key, None, Trust.SOUND),
            (own_values, self.student_values.formulas, Trust.MISTAKEN),
        ):
            with suppress(EvaluationError):
                wanted = in_fewest_symbols(
                    step, in_symbols(step, values, formula, formulas), values
                )
                for typed in self.reading.formulas:
                    plain = in_fewest_symbols(step, typed, values)
                    if formulas_agree(plain, wanted, step.tolerance.relative):
                        yield typed, trust

    def _wrong_formula(self) -> StepVerdict:
        with_right_dimensions = [
            typed for typed in self.reading.formulas if self._has_its_dimensions(typed)
        ]
        typed = (with_right_dimensions or self.reading.formulas)[0]
        values = [candidate.value for candidate in self._candidates(typed, Trust.MISTAKEN)]
        references = [self.expected, self.implied.value]
        # A bare number is the value of a formula at best, and the next step asks for that.
        is_bare_number = not names_in(typed) and not with_right_dimensions
        carries = (
            bool(values) and is_plausible(values[0], references, self.step) and not is_bare_number
        )
        message = reasons.wrong_formula(
            str(self.key.answer(self.step.name)),
            is_bare_number,
            bool(with_right_dimensions),
            carries,
        )
        trust = Trust.MISTAKEN if carries else Trust.IMPLAUSIBLE
        return self._verdict(typed, trust, "wrong", message)

    def _has_its_dimensions(self, typed: Node) -> bool:
        try:
            return NameTypes(self.step.problem.types, {}).of(typed) == self.step.unit.dimension
        except SteelmarkError:
            return False

    def _as_calculated(self, typed: Node) -> Node:
        """Returns the formula to evaluate. With wrong dimensions, it takes numbers as printed."""
        if self._has_its_dimensions(typed):
            return typed

        def as_shown(leaf: Node) -> Node:
            size = self.step.problem.unit_of(leaf.name).size if isinstance(leaf, Name) else 1
            return leaf if size == 1 else Op("/", (leaf, number(size)))

        return Op("*", (map_leaves(typed, as_shown), number(self.step.unit.size)))

    def _candidates(self, typed: Node, trust: Trust) -> list[CandidateValue]:
        return [
            CandidateValue(
                result.value,
                max(trust, result.trust),
                mistaken_steps=() if trust else tuple(result.mistaken_inputs()),
            )
            for result in self.student_values.results_of(Formula(self._as_calculated(typed), {}))
        ]

    def _verdict(
        self, typed: Node, trust: Trust, status: Status, message: str, share: float = 0.0
    ) -> StepVerdict:
        reading = replace(self.reading, value=as_text(typed))
        own_formula = typed if trust == Trust.MISTAKEN else None
        mark = replace(self._mark(status, message, share), reading=reading, formula=own_formula)
        return StepVerdict(mark, [*self._candidates(typed, trust), self.implied.candidate])
