"""Which limit governs a step, before and after a change, in words."""

import re
from collections.abc import Iterator

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.formula.branches import branch_taken
from steelmark_generator.formula.evaluate import Formula, differ
from steelmark_generator.formula.plain_algebra import as_text
from steelmark_generator.formula.tree import (
    CONSTANTS,
    Column,
    Name,
    Node,
    Op,
    is_op,
    map_leaves,
    names_in,
    walk,
)
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.render.step_labels import (
    column_in_prose,
    formula_in_prose,
    lower_first,
    name_in_prose,
    plain_symbol,
)

_SIGNS = {"<": "<", "<=": "≤", ">": ">", ">=": "≥"}
_UNIT = "|".join(name for name in CONSTANTS if name != "pi")
_LONGEST_TERM = 60


def newly_governing(step: Step, before: Values, after: Values) -> Iterator[str]:
    """Yields a sentence for each rule, and each term of a min or max, that governs only now."""
    if not step.formula or step.kind == "word":
        return
    problem, name = step.problem, _step_name(step)
    tree, facts = branch_taken(step.formula, after)
    _, old_facts = branch_taken(step.formula, before)
    for fact in facts:
        if fact not in old_facts and is_op(fact, *_SIGNS):
            left, right = (_term_text(problem, side) for side in fact.args)
            reason = f", as now {left} {_SIGNS[fact.op]} {right}" if left and right else ""
            yield f"Another rule takes over for {name}{reason}."
            return
    for limit in _limits(tree) if facts == old_facts else ():
        was, now = _governing(limit, before), _governing(limit, after)
        if not set(was) & set(now):
            old, new = _term_text(problem, was[0]), _term_text(problem, now[0])
            yield (
                f"For {name}, {new} now governs in place of {old}."
                if old and new
                else f"Another limit now governs {name}."
            )


def still_governs(step: Step, before: Values, after: Values) -> str:
    """Returns why a min or max is unchanged though one of its terms has changed, or ""."""
    assert step.formula
    tree, _ = branch_taken(step.formula, after)
    if not is_op(tree, "min", "max"):
        return ""
    terms = (Formula(term, step.problem.tables) for term in tree.args)
    governing = _governing(tree, after)[0]
    words = _term_text(step.problem, governing) if names_in(governing) else ""
    has_changed = any(differ(term(before), term(after)) for term in terms)
    return f"{words} still governs." if words and has_changed else ""


def _limits(tree: Node) -> list[Op]:
    """Returns each min and max that is not itself a term of another."""
    found = dict.fromkeys(node for node in walk(tree) if is_op(node, "min", "max"))
    return [node for node in found if not any(node in outer.args for outer in found)]


def _governing(limit: Node, values: Values) -> list[Node]:
    """Returns the terms that govern, through limits within limits. Several may tie."""
    if not is_op(limit, "min", "max"):
        return [limit]
    sizes = [Formula(term, values.problem.tables).number(values) for term in limit.args]
    best = min(sizes) if limit.op == "min" else max(sizes)
    governing = (
        term for term, size in zip(limit.args, sizes, strict=True) if not differ(size, best)
    )
    return [inner for term in governing for inner in _governing(term, values)]


def _step_name(step: Step) -> str:
    about = step.spec.about
    is_named = step.written or not about
    return plain_symbol(step) if is_named else f"{plain_symbol(step)} ({lower_first(about)})"


def _term_text(problem: Problem, node: Node) -> str:
    """Returns a term as text, or "" if it cannot be written in a few plain symbols."""

    def leaf(part: Node) -> Node:
        if isinstance(part, Column):
            return Name(column_in_prose(part.column))
        return Name(name_in_prose(problem, part.name)) if isinstance(part, Name) else part

    try:
        text = as_text(map_leaves(node, leaf))
    except EvaluationError:
        return ""
    text = re.sub(rf"(?<=\d)\*(?=({_UNIT})\b)", " ", text).replace("*", " × ")
    return formula_in_prose(text) if len(text) <= _LONGEST_TERM else ""
