"""The results of a formula on every combination of the values that its inputs may have had.

A formula with many inputs has too many combinations to try one by one, and none may be left out:
it could be the one that the student used. So each part of the formula is worked out by itself, and
results of a part that cannot be told apart are merged before the parts are put together.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.tables import Value
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.tree import Name, Op, names_in
from steelmark_grader.marking.trust import CandidateValue

_MOST_TRIED_ONE_BY_ONE = 2000
_INDISTINCT = 1e-4  # a relative gap: a hundredth of the usual tolerance
_ASSOCIATIVE = ("min", "max", "and", "or")

_Candidates = Mapping[str, Sequence[CandidateValue]]  # by step


class Combination(NamedTuple):
    """One candidate for each input, and their result; None if the formula fails on them."""

    value: Value | None
    inputs: dict[str, CandidateValue]


class _PartValues(dict[str, Value]):
    """Values by name. A missing one fails the formula only if its branch is taken."""

    def __missing__(self, name: str) -> Value:
        raise EvaluationError("a part of the formula has no value")


def combinations(
    formula: Formula, fixed: Mapping[str, Value], candidates: _Candidates
) -> Iterator[Combination]:
    """Yields the formula's result on each combination, starting with the first candidates."""
    varying = {name: candidates[name] for name in formula.inputs if name not in fixed}
    tree = formula.tree
    if math.prod(map(len, varying.values())) > _MOST_TRIED_ONE_BY_ONE and isinstance(tree, Op):
        return _distinct(_by_parts(_in_pairs(tree), formula, fixed, varying))
    return _one_by_one(formula, fixed, varying)


def _one_by_one(
    formula: Formula, fixed: Mapping[str, Value], varying: _Candidates
) -> Iterator[Combination]:
    values = dict(fixed)
    for picked in product(*varying.values()):
        inputs = dict(zip(varying, picked, strict=True))
        for name, candidate in inputs.items():
            values[name] = candidate.value
        yield Combination(_value_or_none(formula, values), inputs)


def _split(tree: Op, whole: Formula, varying: _Candidates) -> tuple[dict[str, Formula], Formula]:
    """Returns the arguments that vary, each under a new name, and the formula in those names."""
    arguments = {f"part {place}": argument for place, argument in enumerate(tree.args)}
    parts = {
        name: Formula(argument, whole.tables)
        for name, argument in arguments.items()
        if varying.keys() & set(names_in(argument))
    }
    renamed = (Name(name) if name in parts else arguments[name] for name in arguments)
    return parts, Formula(Op(tree.op, tuple(renamed)), whole.tables)


def _by_parts(
    tree: Op, whole: Formula, fixed: Mapping[str, Value], varying: _Candidates
) -> Iterator[Combination]:
    """Combines the results of the formula's arguments. A shared input has one value in them all."""
    uses = Counter(name for arg in tree.args for name in names_in(arg) if name in varying)
    shared = [name for name, count in uses.items() if count > 1]
    parts, joined = _split(tree, whole, varying)
    for picked in product(*(varying[name] for name in shared)):
        common = dict(zip(shared, picked, strict=True))
        known = {**fixed, **{name: candidate.value for name, candidate in common.items()}}
        by_part = [_distinct(combinations(part, known, varying)) for part in parts.values()]
        for results in product(*by_part):
            values, inputs = _PartValues(known), dict(common)
            for name, result in zip(parts, results, strict=True):
                inputs |= result.inputs
                if result.value is not None:
                    values[name] = result.value
            yield Combination(_value_or_none(joined, values), inputs)


def _in_pairs(tree: Op) -> Op:
    """Returns `min(a, b, c)` as `min(min(a, b), c)`, so that results merge after each part."""
    if tree.op not in _ASSOCIATIVE:
        return tree
    return reduce(
        lambda left, right: Op(tree.op, (left, right)), tree.args[2:], Op(tree.op, tree.args[:2])
    )


def _value_or_none(formula: Formula, values: Mapping[str, Value]) -> Value | None:
    """Returns the formula's value, or None if it cannot be worked out."""
    try:
        return formula(values)
    except EvaluationError:
        return None


def _distinct(results: Iterable[Combination]) -> Iterator[Combination]:
    """Yields the first of each set of results that are equally trusted and nearly equal."""
    seen = set()
    for result in results:
        value: object = result.value
        if isinstance(value, float) and value:
            value = (value > 0, round(math.log(abs(value)) / _INDISTINCT))
        key = (value, max((candidate.trust for candidate in result.inputs.values()), default=0))
        if key not in seen:
            seen.add(key)
            yield result
