"""Reduces a formula to the branch that applies, with the comparisons that lead there."""

from contextlib import suppress

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.formula.evaluate import Env, Formula
from steelmark_generator.formula.tree import Node, Op, is_op, map_arguments

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


def branch_taken(formula: Formula, values: Env) -> tuple[Node, list[Node]]:
    """The formula with each `if` resolved, and the true comparisons that decide them."""
    facts: list[Node] = []

    def resolved(node: Node) -> Node:
        if is_op(node, "if"):
            test, then, otherwise = node.args
            return resolved(then if decide(test) else otherwise)
        return map_arguments(node, resolved)

    def decide(test: Node) -> bool:
        """Whether the test holds. Adds the reasons to `facts`."""
        holds = bool(formula.part(test)(values))
        if is_op(test, *_OPPOSITE):
            sides = tuple(map(resolved, test.args))
            facts.append(Op(test.op if holds else _OPPOSITE[test.op], sides))
        elif is_op(test, "and", "or", "not"):
            for part in test.args:
                # A false `and` is explained by its false parts, and a true `or` by its true ones.
                if test.op == "not" or bool(formula.part(part)(values)) == holds:
                    decide(part)
        return holds

    if is_op(formula.tree, *_OPPOSITE):
        decide(formula.tree)
    return resolved(formula.tree) if formula.has_branches else formula.tree, facts


def with_known_branches(formula: Formula, known: Env) -> Node:
    """The formula's tree, with each `if` that these values decide replaced by its branch."""

    def resolved(node: Node) -> Node:
        if is_op(node, "if"):
            with suppress(KeyError, EvaluationError):
                return resolved(node.args[1 if formula.part(node.args[0])(known) else 2])
        return map_arguments(node, resolved)

    return resolved(formula.tree)
