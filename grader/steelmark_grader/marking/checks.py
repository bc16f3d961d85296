"""Which of the design code's checks a design fails, and by how much."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.rounding import three_figures, write
from steelmark_generator.core.units import NO_UNIT, Dimension, Unit, internal_unit
from steelmark_generator.formula.dimensions import NameTypes
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.tree import Name, Op
from steelmark_generator.problem.model import Check, Problem, Step, comparison_sides
from steelmark_generator.problem.solve import Values, choice_dependencies, follows_from

# How far the rounding of earlier figures can move a limit.
_ROUNDING = 0.001


@dataclass(frozen=True)
class Failure:
    """The checks that a design fails, in words."""

    words: str
    gap: float = 1.0  # by which the worst check is missed, as a share of its limit
    names: tuple[str, ...] = ()  # those that the worst check uses
    is_rounding: bool = False  # the two sides agree as far as a student writes them
    checks: frozenset[Check] = frozenset()


_UNWORKABLE = Failure("The checks of the code cannot be worked out for it")


@dataclass(frozen=True)
class Faults:
    """How a design fails its checks of strength, and its rules of fit. False if it passes all."""

    unsafe: Failure | None = None
    misfit: Failure | None = None

    def __bool__(self) -> bool:
        return bool(self.unsafe or self.misfit)

    def of_kind(self, is_fit: bool) -> Failure | None:
        """Returns the failure of the rules of fit if `is_fit`, or else of the strength checks."""
        return self.misfit if is_fit else self.unsafe

    @property
    def is_rounding(self) -> bool:
        """Whether every limit is missed only by as much as rounding explains."""
        return all(failure.is_rounding for failure in (self.unsafe, self.misfit) if failure)


NO_FAULTS = Faults()


def faults_of(choice: Step, checks: Sequence[Check], values: Values) -> Faults:
    """Returns which of these checks the choice in `values` fails."""
    unsafe = _failure_with_later_choices(
        choice, [check for check in checks if not check.is_fit], values
    )
    misfit = _failure_with_later_choices(
        choice, [check for check in checks if check.is_fit], values
    )
    # A check that cannot be worked out says nothing beside one that is known to fail.
    if unsafe and misfit is _UNWORKABLE:
        return Faults(unsafe=unsafe)
    return Faults(None if misfit and unsafe is _UNWORKABLE else unsafe, misfit)


@lru_cache(maxsize=1024)
def _later_choices(choice: Step) -> dict[Step, list[Check]]:
    """Returns each later choice that this one's checks need, with the checks that need it.

    For example, the rupture check of a tie's angle needs its number of bolts.
    """
    problem, needed = choice.problem, follows_from(choice) & choice_dependencies(choice)
    return {
        step: [check for check in choice.checks if step.name in problem.dependencies(check.formula)]
        for step in problem.written
        if step.name in needed and step.options and step not in choice.group
    }


def _failure_with_later_choices(
    choice: Step, checks: Sequence[Check], values: Values
) -> Failure | None:
    """Returns the failed checks. One that needs a later choice fails if no option passes it."""
    later = _later_choices(choice)
    deferred = [check for check in checks if any(check in needing for needing in later.values())]
    if failure := _combined_failure([check for check in checks if check not in deferred], values):
        return failure
    for step in later if deferred else ():
        try:
            values[step.name]
        except EvaluationError:  # no option will do, so quote the figures for the largest
            for trial in list(values.trials(step))[-1:]:
                values[step.name] = trial[step.name]
    return _combined_failure(deferred, values)


def _combined_failure(checks: Sequence[Check], values: Values) -> Failure | None:
    """Returns one failure that names every failed check, the worst first."""
    failed, unworkable = [], None
    for check in checks:
        try:
            if not check.formula(values):
                failed.append(_shortfall(check, values))
        except EvaluationError:
            unworkable = _UNWORKABLE
    if not failed:
        return unworkable
    failed.sort(key=lambda failure: -failure.gap)
    is_rounding = not unworkable and all(failure.is_rounding for failure in failed)
    words = ". ".join(failure.words for failure in failed)
    broken = frozenset[Check]().union(*(failure.checks for failure in failed))
    return Failure(words, failed[0].gap, failed[0].names, is_rounding, broken)


def _shortfall(check: Check, values: Values) -> Failure:
    """Returns the failure of one check, with its two sides and the gap between them."""
    left, right = comparison_sides(check.formula)
    actual, limit = left(values), right(values)
    says = values.text(check.says).rstrip(".") or "It fails a check of the code"
    is_limit = isinstance(check.formula.tree, Op) and check.formula.tree.op not in ("==", "!=")
    if not (is_limit and isinstance(actual, float) and isinstance(limit, float)):
        return Failure(says, names=check.formula.inputs, checks=frozenset([check]))
    side_name = next(
        (side.tree.name for side in (left, right) if isinstance(side.tree, Name)), None
    )
    unit = values.problem.unit_of(side_name) if side_name else _unit_of(left, values.problem)
    gap = abs(actual - limit) / (abs(limit) or 1.0)
    words = f"{says}: {write(actual, unit)} against {write(limit, unit)}, out by {gap:.1%}"
    is_rounding = gap <= _ROUNDING or three_figures(actual) == three_figures(limit)
    return Failure(words, gap, check.formula.inputs, is_rounding, frozenset([check]))


def _unit_of(side: Formula, problem: Problem) -> Unit:
    holds = NameTypes(problem.types, problem.tables).of(side.tree)
    return internal_unit(holds) if isinstance(holds, Dimension) else NO_UNIT
