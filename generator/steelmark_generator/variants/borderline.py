"""The other answers that are right when fixed data puts a count, word or choice on its boundary.

Drawn data is kept clear of boundaries, so it has none. A close call is a comparison, `ceil` or
`floor` whose result would change with a small change in its numbers.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import product

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.tables import Value
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.tree import Node, Number, Op, map_arguments, names_in
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.variants.fairness import (
    close_calls,
    is_exact_tie,
    near_misses,
    rounded_work,
)

_MOST_CLOSE_CALLS = 6  # in one formula; each combination of their sides is tried


def borderline_answers(step: Step, key: Values) -> list[Value]:
    """The answers that are accepted besides the key's, because the step is borderline.

    The givens alone decide that: a student's own convention or design never makes it borderline.
    """
    if not (step.is_discrete and step.asked):
        return []
    problem = key.problem.with_conventions(())
    as_issued = Values(problem, key.givens)
    with suppress(EvaluationError):
        found = _answers_across_boundary(step, key)
        if found and _answers_across_boundary(problem.steps[step.name], as_issued):
            return found
    return []


def borderline_notes(key: Values) -> dict[str, str]:
    """For each borderline step, a sentence that says which answers are accepted."""
    notes = {}
    for step in key.problem.asked:
        if others := borderline_answers(step, key):
            own, *rest = (step.write(value) for value in [key[step.name], *others])
            notes[step.name] = (
                f"{step.name} lies on a knife edge, so {' or '.join(rest)} is accepted "
                f"as well as {own}"
            )
    return notes


def _answers_across_boundary(step: Step, key: Values) -> list[Value]:
    found = (
        _narrowly_failing_options(step, key)
        if step.kind == "choice"
        else _results_either_way(step, key)
    )
    return [value for value in dict.fromkeys(found) if value != key[step.name]]


def _narrowly_failing_options(choice: Step, key: Values) -> Iterator[Value]:
    """The cheaper options that fail in strength by less than tables and rounding vary."""
    for trial in () if choice.formula else near_misses(choice, key):
        if all(check.formula(trial) for check in choice.checks if check.is_fit):
            yield trial[choice.name]


def _results_either_way(step: Step, key: Values) -> Iterator[Value]:
    """What a count or a word becomes as each close call falls either way, or after rounding."""
    formula = step.methods[0].formula
    results = {
        call: _possible_results(formula, call, key)
        for call, gap in close_calls(formula, key)
        if _can_rounding_change(formula, call, gap, key)
    }
    calls = list(results)[:_MOST_CLOSE_CALLS]
    for chosen in product(*(results[call] for call in calls)) if calls else ():
        tree = _replaced(formula.tree, dict(zip(calls, chosen, strict=True)))
        with suppress(EvaluationError):
            if (value := Formula(tree, formula.tables)(key)) != 0 or step.kind != "count":
                yield value
    yield from (work[step.name] for work in rounded_work(key, [step]))


def _can_rounding_change(formula: Formula, call: Op, gap: float, key: Values) -> bool:
    """Whether rounding could change the result of this comparison, `ceil` or `floor`.

    It cannot in an exact tie, which the code's own sign settles, nor for a given as it is printed.
    """
    is_worked_out = any(
        (isinstance(side, Op) and names_in(side)) or set(names_in(side)) & key.problem.steps.keys()
        for side in call.args
    )
    return is_worked_out and not is_exact_tie(formula.part(call), gap, key)


def _possible_results(formula: Formula, call: Op, key: Values) -> list[Node]:
    """Trees for the two results of a comparison, `ceil` or `floor` that is near its boundary."""
    if call.op not in ("ceil", "floor"):
        return [call, Op("not", (call,))]
    nearest = round(formula.part(call.args[0]).number(key))
    wholes = (nearest, nearest + 1) if call.op == "ceil" else (nearest - 1, nearest)
    return [Number(float(whole), str(whole)) for whole in wholes]


def _replaced(node: Node, swaps: Mapping[Node, Node]) -> Node:
    return swaps.get(node) or map_arguments(node, lambda arg: _replaced(arg, swaps))
