"""Which steps of a problem check a design choice, and which depend on it."""

from collections.abc import Iterator
from functools import lru_cache

from steelmark_generator.core.units import Dimension
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.tree import Column, walk
from steelmark_generator.problem.model import Problem, Step

_STRESS = Dimension(force=1, length=-2)


@lru_cache(maxsize=1024)
def checking_steps(choice: Step) -> tuple[Step, ...]:
    """Returns the steps in which a student shows that a choice is strong enough.

    They are the inputs of its checks that involve the choice or a material's strength, and
    the limits with which a check compares the choice. A load or a bolt hole alone checks nothing.
    """
    problem, members = choice.problem, {step.name for step in choice.group}
    formulas = [check.formula for check in choice.checks if not check.is_fit]
    in_checks = problem.dependencies(*formulas)
    compared = [formula for formula in formulas if members.intersection(formula.inputs)]
    limits = {step.name for formula in compared for step in _limits_in(problem, formula)}
    found = [
        step
        for step in filter(_is_calculated_number, problem.asked)
        if step.name in limits
        or (step.name in in_checks and (members & step.depends_on or _involves_strength(step)))
    ]
    requirement = _requirement_before(choice) if found else None
    return tuple(dict.fromkeys([requirement, *found] if requirement else found))


def _is_calculated_number(step: Step) -> bool:
    return step.is_number and step.kind != "choice"


def _requirement_before(choice: Step) -> Step | None:
    """Returns the step by which a section is picked, such as Z_req. No check need name it."""
    asked = choice.problem.asked
    if choice.name not in choice.problem.rows or choice not in asked[1:]:
        return None
    before = asked[asked.index(choice) - 1]
    is_requirement = (
        _is_calculated_number(before) and before.part == choice.part and _involves_strength(before)
    )
    return before if is_requirement else None


@lru_cache(maxsize=1024)
def dependent_steps(choice: Step) -> frozenset[str]:
    """Returns the later steps that depend on a choice, or on another choice of its group."""
    problem, members = choice.problem, {step.name for step in choice.group}
    found, steps = set(members), list(problem.steps.values())
    for step in steps[steps.index(choice.group[0]) :]:
        strength = [check.formula for check in step.checks if not check.is_fit]
        formulas = [step.formula] if step.formula else strength
        if any(found & problem.dependencies(formula) for formula in formulas):
            found.add(step.name)
    return frozenset(found - members)


def _limits_in(problem: Problem, formula: Formula) -> Iterator[Step]:
    """Yields a check's asked steps that are not forces, and those worked out on the way."""
    for step in _asked_inputs(problem, formula):
        if step.unit.dimension.force:
            continue
        yield step
        for earlier in _asked_inputs(problem, step.formula) if step.formula else ():
            is_worked_out = earlier.formula and any(_asked_inputs(problem, earlier.formula))
            if is_worked_out and not earlier.unit.dimension.force:
                yield earlier


def _asked_inputs(problem: Problem, formula: Formula) -> Iterator[Step]:
    """Yields the asked steps that a formula uses, directly or through values that have no box."""
    for step in (problem.steps[name] for name in formula.inputs if name in problem.steps):
        if step.asked:
            yield step
        elif step.formula:
            yield from _asked_inputs(problem, step.formula)


def _involves_strength(step: Step) -> bool:
    """Returns whether a step depends on a stress, as a value or as a column of a table."""
    problem = step.problem
    formulas = (problem.steps[name].formula for name in step.depends_on if name in problem.steps)
    nodes = (node for formula in formulas if formula for node in walk(formula.tree))
    columns = {f"{node.name}.{node.column}" for node in nodes if isinstance(node, Column)}
    return any(problem.types.get(name) == _STRESS for name in step.depends_on) or any(
        problem.unit_of(name).dimension == _STRESS for name in columns
    )
