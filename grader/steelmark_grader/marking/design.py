"""The facts about a design choice that are known before its later steps are marked."""

import math
from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.rounding import NOISE
from steelmark_generator.core.tables import Value
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.problem.model import Check, Step
from steelmark_generator.problem.solve import (
    Values,
    choice_dependencies,
    earlier_choices,
    follows_from,
)
from steelmark_generator.variants.borderline import borderline_answers
from steelmark_grader.answers.typed import Reading
from steelmark_grader.marking.checks import NO_FAULTS, Failure, Faults, faults_of
from steelmark_grader.marking.later_answers import LaterAnswers
from steelmark_grader.marking.student_values import StudentValues, is_plausible
from steelmark_grader.marking.trust import CandidateValue, Trust
from steelmark_grader.marking.typed_choices import typed_values, units_meant

WASTEFUL_RATIO = 2 + NOISE  # times the cost of the preferred choice
_STRAY_RATIO = 100  # a size this many times too large or small is a stray number, not a design
_CLEAR_MISS = 0.05  # a check that is missed by this share is not borderline, on any data
_INCOMPLETE = Failure("No size on offer will complete the design with it")

KnownValues = Mapping[str, Value]
_Formulas = Mapping[str, Formula]  # by step


class Design:
    """What a student chose for one group of choices, and how it fares in its checks.

    The group's steps are its "members". "Own" values are those of the student's earlier answers.
    """

    # A choice that is neither typed nor inferred keeps these values.
    faults = NO_FAULTS  # on right figures, with the student's earlier choices
    own_faults = NO_FAULTS  # on the student's own earlier figures
    passes_by_rounding = False  # it just misses a limit, and meets it on properly rounded figures
    is_on_knife_edge = False  # on data that the lecturer fixed, it misses a limit by under 1%
    _suits_key = True  # it also passes with the key's earlier choices

    def __init__(
        self,
        group: Sequence[Step],
        readings: Mapping[str, Reading],
        student_values: StudentValues,
        key_values: KnownValues,
        unit_mistakes: Container[object],
    ) -> None:
        """`key_values` has the givens, and the earlier choices that the key follows."""
        self.group, self.problem, first = group, group[0].problem, group[0]
        self.earlier = student_values.own()  # the student's values before this choice
        self.later = LaterAnswers(first, readings, self.earlier)
        self.preferred: KnownValues = _solved(group, key_values)  # the key's choice

        # What was chosen. A blank member is inferred from later answers, or else is the preferred.
        self.other_units = units_meant(group, readings, self.preferred, unit_mistakes)
        self.typed = typed_values(group, readings, self.other_units)
        self.inferred = None if self.typed else self.later.option_used()
        self._given = self.typed if self.inferred is None else {first.name: self.inferred}
        self.chosen = _preferred_on(group, {**key_values, **self._given}) or {
            **self.preferred,
            **self._given,
        }

        # What came before it. `as_built` has the givens, and the student's earlier choices.
        own_choices = {step.name: self.earlier[step.name] for step in earlier_choices(first)}
        self.as_built = {**key_values, **own_choices}
        self.follows_own_design = self.as_built != key_values
        self.follows_mistake = student_values.has_mistake(choice_dependencies(first))
        # What the student's own earlier figures call for. It is empty if no option passes on them.
        self.own_preferred = (
            _preferred_on(group, self.earlier) if self.follows_mistake else self.preferred
        )

        # Its cost over the key's, and whether it fairly repeats a member that it `may_equal`.
        self.excess = _excess(group, key_values, self.chosen, self.preferred) or 1.0
        self._repeats_another = _repeats_another(first, self.chosen, readings, student_values.fixed)

        key = Values(self.problem, student_values.fixed)
        self._checks = [
            check
            for check in _checks_in_force(first, student_values, self.as_built)
            if not self._is_excused(check, key)
        ]
        if self._given:
            self._find_faults(key_values, student_values.has_loose(choice_dependencies(first)))

    def _is_excused(self, check: Check, key: Values) -> bool:
        """Returns whether a check is left out because the key breaks it, as it may on fixed data.

        A check of strength still counts against a choice that misses it by more than the key's.
        """

        def gap(sizes: KnownValues) -> float:
            values = Values(self.problem, {**self.as_built, **sizes})
            unsafe = faults_of(self.group[0], [check], values).unsafe
            return unsafe.gap if unsafe else -1.0

        is_no_worse = check.is_fit or (
            (allowed := gap(self.preferred)) >= 0 and gap(self.rounded_up) <= allowed + NOISE
        )
        return is_no_worse and not key.passes([check]) and bool(_preferred_on(self.group, key))

    def _find_faults(self, key_values: KnownValues, follows_loose_value: bool) -> None:
        faults = self.faults_on(self.as_built)
        if faults or self.follows_mistake:
            self.own_faults = self.faults_on(self.earlier)
        if faults and not (self.own_faults or self.follows_mistake):
            self.passes_by_rounding = faults.is_rounding or not follows_loose_value
        self.is_on_knife_edge = self._is_borderline(faults)
        self.faults = NO_FAULTS if self.passes_by_rounding or self.is_on_knife_edge else faults
        self._suits_key = not (self.follows_own_design and self.faults_on(key_values))
        if self._suits_key and not (self.faults or self.is_oversized):
            self.faults = _faults_in_completing(self.group, {**key_values, **self.chosen})

    def _is_borderline(self, faults: Faults) -> bool:
        if faults.misfit or not faults.unsafe or faults.unsafe.gap > _CLEAR_MISS:
            return False
        borderline = borderline_answers(self.group[0], Values(self.problem, self.as_built))
        return self.chosen[self.group[0].name] in borderline

    @property
    def is_oversized(self) -> bool:
        """Whether it is over twice the preferred choice, and does not repeat another member's."""
        return self.excess > WASTEFUL_RATIO and not self._repeats_another

    @cached_property
    def rounded_up(self) -> KnownValues:
        """The choices as they are checked: a fraction of a bolt is rounded up."""
        counts = {step.name for step in self.group if step.options and step.options.counts}
        return {
            name: float(math.ceil(value)) if name in counts and isinstance(value, float) else value
            for name, value in self.chosen.items()
        }

    @property
    def not_whole(self) -> str:
        """The member that is a fraction of a bolt, if any."""
        return next((name for name in self.typed if self.rounded_up[name] != self.typed[name]), "")

    @property
    def not_offered(self) -> str:
        """The member that is not in the sheet's list or table, if any."""
        names = (
            step.name
            for step in self.group
            if step.name in self.typed and step.options and step.options.listed
            if not step.options.covers(self.typed[step.name], {})
        )
        return next(names, "")

    @property
    def is_sound(self) -> bool:
        """Whether nothing is wrong with it, so that the key follows it from here on."""
        is_flawed = self.faults or self.not_whole or self.not_offered or self.is_oversized
        return bool(self.typed) and self._suits_key and not is_flawed

    @property
    def expected(self) -> KnownValues:
        """The choice that the key follows from here on."""
        return self.chosen if self.is_sound else self.preferred

    @property
    def implausible(self) -> list[str]:
        """The members that are zero, negative or over ten times off."""
        references = list(filter(None, (self.preferred, self.own_preferred)))
        return [
            step.name
            for step in self.group
            if step.name in self.typed
            if not is_plausible(
                self.typed[step.name], [sizes[step.name] for sizes in references], step
            )
        ]

    def size_ratio(self, name: str) -> float:
        """Returns a member's size over the preferred one; 1 for a section."""
        chosen, preferred = self.chosen[name], self.preferred[name]
        if isinstance(chosen, float) and isinstance(preferred, float) and preferred:
            return chosen / preferred
        return 1.0

    @property
    def trust(self) -> Trust:
        """Whether later steps treat it as sound, carry marks from it, or carry nothing."""
        if self.is_sound:
            return Trust.SOUND
        is_stray = any(
            self.faults.unsafe or not 1 / _STRAY_RATIO <= self.size_ratio(name) <= _STRAY_RATIO
            for name in self.implausible
        )
        return Trust.IMPLAUSIBLE if is_stray else Trust.MISTAKEN

    def faults_on(self, known: KnownValues, instead: _Formulas | None = None) -> Faults:
        """Returns what it fails on these values, with `instead` in place of some formulas."""
        return self._faults_of(self.rounded_up, known, instead)

    def unavoidable_misfits(self) -> frozenset[Check]:
        """Returns the rules of fit that even `own_preferred` breaks, on the student's figures."""
        misfit = self.own_preferred and self._faults_of(self.own_preferred, self.earlier).misfit
        return misfit.checks if misfit else frozenset()

    def _faults_of(
        self, choices: KnownValues, known: KnownValues, instead: _Formulas | None = None
    ) -> Faults:
        for step in self.group:
            value = choices[step.name]
            if isinstance(value, float) and value <= 0 and not step.spec.signed:
                return Faults(unsafe=Failure("A size must be more than zero", names=(step.name,)))
        values = Values(self.problem, {**known, **choices}, instead)
        return faults_of(self.group[0], self._checks, values)

    def excess_on(self, known: KnownValues, instead: _Formulas | None = None) -> float:
        """Returns its cost over that of the least that these values and formulas call for."""
        least = _preferred_on(self.group, known, instead)
        return _excess(self.group, known, self.chosen, least) or self.excess

    def own_excess(self) -> float:
        """Returns its cost over what the student's own earlier figures or choices call for."""
        excess = self.excess_on(self.earlier) if self.follows_mistake else self.excess
        return min(excess, self.excess_on(self.as_built)) if self.follows_own_design else excess

    def candidates(self, student_values: StudentValues) -> dict[str, list[CandidateValue]]:
        """Returns the values that later steps may have used for each member, likeliest first."""
        found = (
            self._candidates_as_given()
            if self._given
            else self._candidates_if_blank(student_values)
        )
        if not (self.typed and self.trust.carries):
            place = 0 if self.inferred is None else 1
            for name, value in self.preferred.items():
                found[name].insert(place, CandidateValue(value, Trust.SOUND))
        return found

    def _candidates_as_given(self) -> dict[str, list[CandidateValue]]:
        trust = self.trust
        found = {name: [CandidateValue(value, trust)] for name, value in self.chosen.items()}
        for name in self.chosen.keys() - self.typed.keys() if self.typed else ():
            with suppress(EvaluationError):  # a blank member, as the student's own work has it
                own_size = Values(self.problem, self.earlier | self.typed)[name]
                found[name].append(CandidateValue(own_size, max(trust, Trust.MISTAKEN)))
        if name := self.not_whole:  # it may have been rounded up after it was written
            found[name].append(CandidateValue(self.rounded_up[name], trust))
        return found

    def _candidates_if_blank(
        self, student_values: StudentValues
    ) -> dict[str, list[CandidateValue]]:
        """Returns what the student's own figures call for, which they may have gone on with."""
        found, own_choice = {}, _preferred_on(self.group, self.earlier) or self.preferred
        for step in self.group:
            others = _on_other_roundings(step, student_values) if self.follows_mistake else []
            values = [own_choice[step.name], *others]
            found[step.name] = [CandidateValue(value, self.trust) for value in values]
        return found


def _on_other_roundings(choice: Step, student_values: StudentValues) -> list[Value]:
    """Returns what a choice's formula gives on the student's figures before they were rounded.

    A limit of 1398 mm that is written as 1400 leads to a spacing of either 1350 or 1400.
    """
    problem, earlier, found = choice.problem, student_values.own(), []
    for name in sorted(problem.dependencies(choice.formula)) if choice.formula else ():
        for candidate in student_values.candidates.get(name, [])[1:]:
            if candidate.trust.carries:
                with suppress(EvaluationError):
                    found.append(Values(problem, earlier | {name: candidate.value})[choice.name])
    return found


def _solved(
    group: Sequence[Step], known: KnownValues, instead: _Formulas | None = None
) -> dict[str, Value]:
    """Returns the preferred choice on these values. Raises EvaluationError if no option passes."""
    values = Values(group[0].problem, known, instead)
    return {step.name: values[step.name] for step in group}


def _preferred_on(
    group: Sequence[Step], known: KnownValues, instead: _Formulas | None = None
) -> KnownValues:
    """Returns the preferred choice on these values, which is empty if no option passes."""
    try:
        return _solved(group, known, instead)
    except EvaluationError:
        return {}


def _excess(
    group: Sequence[Step], known: KnownValues, chosen: KnownValues, least: KnownValues
) -> float | None:
    """Returns the cost of `chosen` over that of `least`, or None if it cannot be worked out."""

    def cost(choices: KnownValues) -> float:
        return group[0].cost.number(Values(group[0].problem, {**known, **choices}))

    try:
        return cost(chosen) / cost(least) if least else None
    except (EvaluationError, ZeroDivisionError):
        return None


def _repeats_another(
    choice: Step, chosen: KnownValues, readings: Mapping[str, Reading], givens: KnownValues
) -> bool:
    """Returns whether the same was chosen for a member it `may_equal`, with no waste there."""
    problem, value = choice.problem, chosen[choice.name]
    for other in (problem.steps[name] for name in choice.spec.may_equal):
        if readings[other.name].value != value:
            continue
        typed_before = {
            step.name: typed
            for step in problem.written[: problem.written.index(other)]
            if step.is_measured and (typed := readings[step.name].value) is not None
        }
        for known in (givens, {**givens, **typed_before}):
            excess = _excess([other], known, {other.name: value}, _preferred_on([other], known))
            if excess and excess <= WASTEFUL_RATIO:
                return True
    return False


def _faults_in_completing(group: Sequence[Step], known: KnownValues) -> Faults:
    """Returns a misfit, if this choice leaves some later choice with no option that passes."""
    values = Values(group[0].problem, known)
    try:
        for name in frozenset[str]().union(*map(follows_from, group)):
            values[name]
    except EvaluationError:
        return Faults(misfit=_INCOMPLETE)
    return NO_FAULTS


def _checks_in_force(
    choice: Step, student_values: StudentValues, as_built: KnownValues
) -> list[Check]:
    """Returns the checks that a choice must pass.

    One that it shares with an earlier choice that fails is left out, so that it costs marks once.
    """
    charged = set()
    for step in earlier_choices(choice):
        if not student_values.has_mistake([step.name]):
            continue
        faults = faults_of(step, step.checks, Values(choice.problem, as_built))
        charged |= {
            check.formula
            for failure in (faults.unsafe, faults.misfit)
            if failure
            for check in failure.checks
        }
        # A student who sees that the angle fails cannot size its bolts to mend it.
        own_faults = faults_of(step, step.checks, Values(choice.problem, student_values.own()))
        charged |= {check.formula for check in step.checks if own_faults.of_kind(check.is_fit)}
    return [check for check in choice.checks if check.formula not in charged]
