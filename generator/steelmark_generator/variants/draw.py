"""Draws variants: sensible, fair, varied across the class, and different for each student.

A variant is a problem with one set of numbers. Its case, such as which check governs, is drawn
first. Givens are then drawn until they meet the problem's rules, and rounding can change no count,
word or choice. Of a few such variants whose answers nobody has yet, the one in which most named
mistakes give a wrong answer is taken. A case counts as used up after many repeats in a row, so two
students may get the same answers a little before every variant is taken.
"""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from random import Random
from typing import TypeVar

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.tables import Value
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.solve import Values
from steelmark_generator.variants.draw_plan import Case, SampleTester, plan_for
from steelmark_generator.variants.fairness import (
    answers_fingerprint,
    count_hidden_mistakes,
    is_clear_of_boundaries,
)
from steelmark_generator.variants.fixed_data import decided_givens

_MAX_DRAWS = 4000  # for one student and one case
_MAX_REPEATS = 200  # valid draws in a row, all taken, before a case counts as used up
_VARIANTS_COMPARED = 4  # of these, the one that shows most mistakes is taken
_REJECTIONS_WHILE_COMPARING = 100  # after this many, fewer variants are compared

T = TypeVar("T")


def random_stream(*parts: object) -> Random:
    """Random numbers fixed by `parts`. Use only `.random()`: it alone is stable across Pythons."""
    return Random(int.from_bytes(hashlib.sha256(json.dumps(parts).encode()).digest()))


def shuffled(items: Iterable[T], random: Random) -> list[T]:
    """The items in a random order that is the same on every version of Python."""
    return sorted(items, key=lambda _: random.random())


def picked(items: Sequence[T], random: Random) -> T:
    """One of the items at random, which is the same one on every version of Python."""
    return items[int(random.random() * len(items))]


class LazyVariant(Values):
    """A variant that draws each given when it is first needed, so that rejecting it costs little.

    `fixed` is None for a student's sheet. Otherwise it holds what a user has set, and a given
    with a default takes that. `fallbacks` holds values for givens whose range is empty.
    """

    def __init__(
        self,
        problem: Problem,
        fixed: Mapping[str, Value] | None,
        random: Random,
        fallbacks: Mapping[str, Value] | None = None,
    ) -> None:
        super().__init__(problem, fixed or {})
        self.random, self.prefers_defaults, self.fallbacks = (
            random,
            fixed is not None,
            fallbacks or {},
        )

    def __missing__(self, name: str) -> Value:
        source = self.problem.givens.get(name)
        if source is None:
            if not self.problem.steps[name].formula:
                self.draw_all_givens()  # the search for a choice works on copies
            return super().__missing__(name)
        try:
            default = source.default_to_use(self.prefers_defaults)
            self[name] = default(self) if default else source.value_at(self.random.random(), self)
        except EvaluationError:
            if name not in self.fallbacks:
                raise
            self[name] = self.fallbacks[name]
        return self[name]

    def draw_all_givens(self) -> Values:
        """Draw every given that has no value yet, and return this variant."""
        for name in self.problem.givens:
            self[name]
        return self


def _has_same_words(key: Values, other: Values) -> bool:
    """Whether two variants have the same word givens, such as the type of joint.

    Only such variants are compared, or the layout that shows most mistakes would always win.
    """
    return all(
        key[name] == other[name] for name, given in key.problem.givens.items() if given.words
    )


class VariantDrawer:
    """Draws the variants of one problem for a class, avoiding answers already in use."""

    def __init__(
        self,
        problem: Problem,
        fixed: Mapping[str, Value] | None = None,
        taken: Iterable[tuple[object, ...]] = (),
    ) -> None:
        self.problem, self.fixed = problem, fixed
        self.decided = decided_givens(problem, fixed)
        self.plan = plan_for(problem, fixed, self.decided, self._samples())
        self.cases = self.plan.cases
        self.rejections: Counter[str] = Counter()
        self._tests = {case: self._tests_for(case) for case in self.cases}
        self._taken = set(taken)
        self._used_up: set[Case] = set()
        self._impossible: set[Case] = set()

    def _samples(self) -> Iterator[Values | EvaluationError]:
        """Givens drawn with no regard to the rules, the same each time."""
        random = random_stream("samples")
        for _ in range(_MAX_DRAWS):
            variant = LazyVariant(self.problem, self.fixed, random, self.decided)
            try:
                yield Values(self.problem, variant.draw_all_givens() | self.decided)
            except EvaluationError as error:
                yield error

    def draw(self, random: Random) -> Values:
        """A variant with answers that nobody has yet or, if none is left, a repeated one."""
        if self.plan.only_variant:
            return Values(self.problem, self.plan.only_variant)
        cases = shuffled(self.cases, random)
        for case in cases:
            if case not in self._used_up:
                if key := self._best_unused(case, random):
                    self._taken.add(answers_fingerprint(key))
                    return key
                self._used_up.add(case)
        for case in cases:  # every variant is taken, so this student gets a repeated one
            if case not in self._impossible and (
                key := next(self.valid_variants(case, random), None)
            ):
                return key
        if self.plan.found_variant:
            return Values(self.problem, self.plan.found_variant)
        SampleTester(self.problem, self.decided, self._samples()).require_possible(self.plan.rules)
        reason = self.rejections.most_common(1)[0][0]
        raise EvaluationError(
            f"no variant can be drawn; most draws fail on {reason}. "
            "Widen the ranges of the givens or loosen the rule."
        )

    def _best_unused(self, case: Case, random: Random) -> Values | None:
        """Of a few unused variants of this case, the one that shows the most mistakes."""
        best, fewest_hidden, drawn = None, 0, 0
        rejection_limit = self.rejections.total() + _REJECTIONS_WHILE_COMPARING
        for drawn, key in enumerate(self.valid_variants(case, random), 1):
            if answers_fingerprint(key) not in self._taken and _has_same_words(key, best or key):
                hidden = count_hidden_mistakes(key)
                if best is None or hidden < fewest_hidden:
                    best, fewest_hidden = key, hidden
            enough = (
                not fewest_hidden
                or drawn >= _VARIANTS_COMPARED
                or self.rejections.total() > rejection_limit
            )
            if drawn >= _MAX_REPEATS or (best and enough):
                break
        if not drawn:
            self._impossible.add(case)
        return best

    def valid_variants(self, case: Case, random: Random) -> Iterator[Values]:
        """Variants of this case that meet the rules. They may repeat."""
        if self.plan.only_variant:
            yield Values(self.problem, self.plan.only_variant)
            return
        tests = self._tests[case]
        for _ in range(_MAX_DRAWS):
            variant = LazyVariant(self.problem, self.fixed, random, self.decided)
            try:
                failed = next((label for label, test in tests if not test(variant)), None)
                if not (
                    failed
                    or is_clear_of_boundaries(
                        variant.draw_all_givens().complete(), self.plan.excused
                    )
                ):
                    failed = "a count, word or choice too near its boundary"
            except EvaluationError as error:
                failed = str(error).rstrip(".")
            if failed:
                self.rejections[failed] += 1
            else:
                yield Values(self.problem, variant)

    def _tests_for(self, case: Case) -> list[tuple[str, Formula]]:
        """The rules for a case, each with a label. Those that read fewest values come first."""
        problem = self.problem
        tests = [(f"require '{text}'", problem.formula(text)) for text in self.plan.rules]
        tests += [(f"case '{text}'", problem.formula(text)) for text in case]
        return sorted(tests, key=lambda test: len(problem.dependencies(test[1])))
