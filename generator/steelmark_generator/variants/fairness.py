"""Tells whether a variant is fair to mark, and which mistakes its answers would reveal."""

from collections.abc import Container, Iterator, Sequence
from contextlib import suppress

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.rounding import ACCEPTED_ROUNDINGS, NOISE, same, three_figures
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.tree import Node, Op
from steelmark_generator.problem.model import CompiledMistake, Step
from steelmark_generator.problem.solve import Values

# The least relative distance of a count or a word from its boundary: over the 1% tolerance.
_MARGIN = 0.015
# A preferred design stays further from its limit than rounding to three figures can move it.
_CHOICE_MARGIN = 0.006
# A cheaper option fails by more than a table of the code differs from its formula.
_NEAR_MISS_MARGIN = 0.01


def is_clear_of_boundaries(key: Values, excused: Container[str] = ()) -> bool:
    """Whether rounding can flip no count, word or choice, apart from those that are excused."""
    discrete = [s for s in key.problem.asked if s.is_discrete and s.name not in excused]
    calculated = [step for step in discrete if step.formula]
    return (
        all(
            _is_clearly_met(s, key) if s.kind == "choice" else is_clear_cut(s, key)
            for s in discrete
        )
        and not any(any(near_misses(step, key)) for step in discrete if not step.formula)
        and all(
            work[step.name] == key[step.name]
            for work in rounded_work(key, calculated)
            for step in calculated
        )
    )


def is_clear_cut(step: Step, values: Values) -> bool:
    """Whether one count, word or rounded size is too far from its boundary for rounding to flip."""
    return not step.methods or _least_gap(step.methods[0].formula, values) >= _MARGIN


def fails_clearly(choice: Step, values: Values) -> bool:
    """Whether the size in `values` misses a check by more than rounding could."""
    failed = (check.formula for check in choice.checks if not check.formula(values))
    return any(_least_gap(formula, values) >= _MARGIN for formula in failed)


def _is_clearly_met(choice: Step, key: Values) -> bool:
    """Whether the key's choice is far enough from the limit of each check, or exactly on it."""
    if not (choice.formula or key.meets(choice)):  # no option fits, so the key took one anyway
        return False
    gaps = ((check.formula, _least_gap(check.formula, key)) for check in choice.checks)
    return all(gap >= _CHOICE_MARGIN or is_exact_tie(formula, gap, key) for formula, gap in gaps)


def is_exact_tie(formula: Formula, gap: float, key: Values) -> bool:
    """Whether both sides are equal and need no rounding, as a 5 mm weld where 5 mm is least."""
    steps = key.problem.steps
    inputs = (steps[name] for name in formula.inputs if name in steps)
    figures = (
        step.unit.express(step.formula.number(key))
        for step in inputs
        if step.formula and step.written and step.is_measured
    )
    return gap < NOISE and all(same(three_figures(figure), figure) for figure in figures)


def near_misses(choice: Step, key: Values) -> Iterator[Values]:
    """The values with each cheaper option than the key's that fails by less than 1%."""
    for trial in key.without_choice(choice).trials(choice):
        if trial[choice.name] == key[choice.name]:
            break
        failed = (check.formula for check in choice.checks if not check.formula(trial))
        with suppress(EvaluationError):
            if all(_least_gap(formula, trial) < _NEAR_MISS_MARGIN for formula in failed):
                yield trial


def close_calls(formula: Formula, key: Values) -> list[tuple[Op, float]]:
    """Each comparison or rounding in a formula that is too near its boundary, with its gap."""
    return [(node, gap) for node, gap in _gaps(formula, formula.tree, key) if gap < _MARGIN]


def _least_gap(formula: Formula, key: Values) -> float:
    return min((gap for _, gap in _gaps(formula, formula.tree, key)), default=1.0)


def _gaps(formula: Formula, node: Node, key: Values) -> Iterator[tuple[Op, float]]:
    """Each comparison or rounding that is reached, with its relative distance to the boundary."""
    if not isinstance(node, Op):
        return
    args = node.args
    if node.op == "if":
        args = (args[0], args[1] if formula.part(args[0])(key) else args[2])
    elif node.op in ("<", "<=", ">", ">="):
        left, right = (formula.part(arg).number(key) for arg in args)
        yield node, abs(left - right) / (max(abs(left), abs(right)) or 1.0)
    elif node.op in ("ceil", "floor"):
        value = formula.part(args[0]).number(key)
        # The gap is relative to at most 20, or every large number would be near a whole one.
        yield node, abs(value - round(value)) / min(max(abs(value), 1.0), 20.0)
    for arg in args:
        yield from _gaps(formula, arg, key)


def rounded_work(key: Values, steps: Sequence[Step]) -> Iterator[Values]:
    """For each usual way of rounding, the values when all that these steps use is rounded so."""
    problem = key.problem
    needed = frozenset[str]().union(*(step.depends_on for step in steps))
    measured = [s for s in problem.written if s.is_measured and s.name in needed]
    searched = [s.name for s in problem.asked if not s.formula and s.name in needed]
    kept = {name: key[name] for name in [*problem.givens, *searched]}
    for rounding in ACCEPTED_ROUNDINGS if measured else ():
        yield Values(problem, kept).round_steps(measured, rounding)


def mistake_changes_answer(step: Step, compiled: CompiledMistake, key: Values) -> bool:
    """Whether this mistake gives an answer that the marker would not take for right."""
    try:
        wrong = compiled.formula(key)
        return not any(
            method.tolerance.accepts(wrong, method.formula(key)) for method in step.methods
        )
    except EvaluationError:
        return False


def count_hidden_mistakes(key: Values) -> int:
    """How many of the named mistakes would give an accepted answer in this variant."""
    is_shown: dict[str, bool] = {}
    for step in key.problem.asked:
        for compiled in step.mistakes:
            if not is_shown.get(compiled.mistake.id):
                is_shown[compiled.mistake.id] = mistake_changes_answer(step, compiled, key)
    return len(is_shown) - sum(is_shown.values())


def answers_fingerprint(key: Values) -> tuple[object, ...]:
    """The answers to three figures. Variants that share them count as the same."""
    answers = (key[step.name] for step in key.problem.solved)
    return tuple(three_figures(value) if isinstance(value, float) else value for value in answers)
