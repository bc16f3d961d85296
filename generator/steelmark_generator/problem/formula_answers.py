"""The answer to a step that asks for a formula."""

from collections.abc import Mapping
from contextlib import suppress

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.units import PURE
from steelmark_generator.formula.branches import branch_taken
from steelmark_generator.formula.evaluate import Env, Formula, equal
from steelmark_generator.formula.plain_algebra import as_text, number, require_small
from steelmark_generator.formula.simplify import simplified
from steelmark_generator.formula.tree import Column, Name, Node, map_leaves
from steelmark_generator.problem.model import Problem, Step


def in_symbols(
    step: Step, values: Env, formula: Formula | None = None, own: Mapping[str, Node] | None = None
) -> Node:
    """The step's formula, or else `formula`, in the step's symbols alone.

    Each other name takes its value in this variant, and each `if` the branch that applies.
    `own` holds a student's formulas for earlier steps, to use in place of the key's.
    """
    problem = step.problem

    def leaf(node: Node) -> Node:
        if not isinstance(node, Name | Column) or node.name in step.spec.symbols:
            return node
        earlier = problem.steps.get(node.name)
        if earlier and earlier.kind == "formula":
            tree = (own or {}).get(node.name) or in_symbols(earlier, values, own=own)
            return map_leaves(tree, leaf)
        return number(Formula(node, problem.tables).number(values))

    tree, _ = branch_taken(formula or step.methods[0].formula, values)
    return simplified(map_leaves(tree, leaf))


def readable_symbols(step: Step) -> list[str]:
    """The names that a student's formula may use for a step.

    A given that is a pure number may be left as a letter, though the key puts its value in.
    """
    ratios = [name for name in step.problem.givens if step.problem.types[name] == PURE]
    return [*ratios, *step.spec.symbols]


def _formula_of_given(problem: Problem, name: str, values: Env) -> Formula | None:
    """How a given is worked out from others, unless a lecturer has set it to something else."""
    replaced = problem.spec.lecturer.replaced
    given = replaced.get(name) or problem.spec.given.get(name)
    if not given or given.offers_values or not isinstance(given.default, str):
        return None
    formula = problem.formula(given.default)
    with suppress(EvaluationError):
        if name not in replaced or equal(formula(values), values[name]):
            return formula
    return None


def in_fewest_symbols(step: Step, tree: Node, values: Env) -> Node:
    """The tree with each derived given replaced by its formula, for comparing.

    Where a given is set as `b = L - a`, b and L - a are the same answer.
    """
    problem = step.problem

    def leaf(node: Node) -> Node:
        if isinstance(node, Name) and node.name not in step.spec.symbols:
            return number(values[node.name])
        definition = (
            _formula_of_given(problem, node.name, values) if isinstance(node, Name) else None
        )
        if definition and set(definition.inputs) <= set(step.spec.symbols):
            with suppress(EvaluationError):
                as_text(definition.tree)  # refuses all but plain algebra
                return map_leaves(definition.tree, leaf)
        return node

    require_small(plain := map_leaves(tree, leaf))
    return plain
