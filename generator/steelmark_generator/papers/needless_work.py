"""Finds the asked steps that one variant's data makes needless, so that they carry no marks.

A step is needed if a result depends on it. Dependence is not followed into a branch that the givens
alone rule out, a product with a zero given, or an argument of `min` or `max` that plainly cannot
govern. What only a calculation can rule out stays needed, so one failed check excuses no other.
"""

from collections.abc import Collection, Iterator
from functools import cache

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.rounding import same
from steelmark_generator.core.tables import Value
from steelmark_generator.formula.branches import branch_taken, with_known_branches
from steelmark_generator.formula.evaluate import Formula, differ
from steelmark_generator.formula.tree import Column, Name, Node, Op, Word, map_leaves, names_in
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.solve import Values

Difference = tuple[Node, Node]


def needless_steps(key: Values, results: Collection[str]) -> list[Step]:
    """The asked steps that a student can skip, and still find every one of `results`."""
    problem, working = key.problem, _VariantWorking(key)
    always_needed = (s.name for s in problem.asked if s.kind in ("choice", "formula", "manual"))
    waiting, needed = [*results, *always_needed], set()
    while waiting:
        if (name := waiting.pop()) in problem.steps and name not in needed:
            needed.add(name)
            waiting += working.inputs(problem.steps[name])
    return [
        step
        for step in problem.asked
        if step.name not in needed or (step.name not in results and working.only_repeats(step))
    ]


class _VariantWorking:
    """The calculations of one variant."""

    def __init__(self, key: Values) -> None:
        self.key, self.problem = key, key.problem
        self.givens = key.givens | self.problem.constants
        self.written_out = cache(self._written_out)

    def inputs(self, step: Step) -> Iterator[str]:
        """The names that a student must know in order to do this step."""
        formulas = [step.formula] if step.formula else []
        formulas += [self.problem.formula(rule.rule) for rule in step.spec.rules]
        for formula in formulas:
            try:
                yield from list(self._names_used(with_known_branches(formula, self.givens)))
            except EvaluationError:
                yield from formula.inputs

    def only_repeats(self, step: Step) -> bool:
        """Whether the wording of the question alone makes it a copy of an earlier answer."""
        if not step.formula or not step.formula.has_branches or step.kind == "choice":
            return False
        tree, facts = branch_taken(step.formula, self.key)
        copied = self.problem.steps.get(tree.name) if isinstance(tree, Name) else None
        deciding = (self.problem.givens.get(name) for fact in facts for name in names_in(fact))
        return bool(copied and copied.asked) and all(given and given.words for given in deciding)

    def _names_used(self, node: Node) -> Iterator[str]:
        if isinstance(node, Name | Column):
            yield node.name
        if not isinstance(node, Op) or (node.op == "*" and any(map(self._is_zero, node.args))):
            return
        arguments = list(node.args)
        if node.op in ("min", "max"):
            governing = next(a for a in arguments if self._equal(a, node))
            arguments = [
                argument
                for argument in arguments
                if argument is governing or not self._cannot_govern(argument, governing, node.op)
            ]
        for argument in arguments:
            yield from self._names_used(argument)

    def _is_zero(self, node: Node) -> bool:
        return isinstance(node, Name) and node.name in self.problem.givens and not self._value(node)

    def _cannot_govern(self, other: Node, governing: Node, function: str) -> bool:
        """Whether `other` is the governing calculation on data that is all less severe.

        With equal effective lengths, the major axis has the larger radius and the better class,
        so it cannot govern. With a longer length as well, only the calculation can tell.
        """
        first, second = self.written_out(other), self.written_out(governing)
        differences = set(self._differences(first, second))
        if not all(self._is_datum(node) for pair in differences for node in pair):
            return False
        sign = 1 if function == "min" else -1
        before = self._number(first)
        changed = (self._number(self._with_difference(first, second, pair)) for pair in differences)
        return all(sign * after < sign * before or same(after, before) for after in changed)

    def _written_out(self, node: Node) -> Node:
        """The tree with each calculated step written out, along the branches that apply."""

        def expanded(leaf: Node) -> Node:
            step = self.problem.steps.get(leaf.name) if isinstance(leaf, Name) else None
            if not (step and step.formula) or step.kind == "choice":
                return leaf
            return self.written_out(branch_taken(step.formula, self.key)[0])

        return map_leaves(node, expanded)

    def _differences(self, first: Node, second: Node) -> Iterator[Difference]:
        """The smallest parts in which two trees differ."""
        if first == second:
            return
        if pairs := _paired_arguments(first, second):
            for pair in pairs:
                yield from self._differences(*pair)
        elif not self._equal(first, second):
            yield first, second

    def _with_difference(self, first: Node, second: Node, difference: Difference) -> Node:
        """The first tree, changed to match the second at this one difference."""
        if (first, second) == difference:
            return second
        if (
            first != second
            and isinstance(first, Op)
            and (pairs := _paired_arguments(first, second))
        ):
            return Op(first.op, tuple(self._with_difference(*pair, difference) for pair in pairs))
        return first

    def _is_datum(self, node: Node) -> bool:
        """Whether the node is read from the question or a table, and needs no calculation."""
        if isinstance(node, Name):
            return node.name in self.problem.givens
        return isinstance(node, Column | Word)

    def _equal(self, first: Node, second: Node) -> bool:
        return not differ(self._value(first), self._value(second))

    def _value(self, node: Node) -> Value:
        return Formula(node, self.problem.tables)(self.key)

    def _number(self, node: Node) -> float:
        return Formula(node, self.problem.tables).number(self.key)


def _paired_arguments(first: Node, second: Node) -> list[Difference]:
    """The arguments of two trees side by side; empty unless they are the same operation."""
    if not (isinstance(first, Op) and isinstance(second, Op)):
        return []
    is_alike = first.op == second.op and len(first.args) == len(second.args)
    return list(zip(first.args, second.args, strict=True)) if is_alike else []
