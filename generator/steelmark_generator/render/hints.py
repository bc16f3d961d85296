"""Formulas without their results, for hints and for the formula sheet."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from markupsafe import Markup

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.formula.branches import branch_taken
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.tree import (
    Column,
    Name,
    Node,
    Number,
    Op,
    Word,
    is_op,
    map_leaves,
    names_in,
)
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.solve import Values, follows_from
from steelmark_generator.render.methods import method_lines
from steelmark_generator.render.step_labels import name_in_prose
from steelmark_generator.render.working import (
    COLON,
    EQUALS,
    Line,
    Working,
    is_worth_showing,
    mathml,
    number_chunks,
    symbol_chunks,
)

Chunks = Callable[[Node], list[str]]


def rule_lines(about: str, name: Markup, tree: Node, chunks: Chunks) -> list[Line]:
    """A line for each case of a formula."""

    def value(node: Node) -> Markup:
        return mathml(chunks(node), COLON if isinstance(node, Word) else EQUALS)

    cases: list[list[Markup]] = []
    while is_op(tree, "if"):
        test, then, tree = tree.args
        cases.append([value(then), *_condition_parts("if", test, chunks)])
    otherwise = [mathml(["<mtext>,\xa0otherwise</mtext>"])] if cases else []
    cases.append([value(tree), *otherwise])
    return [Line("" if index else about, [], [name, *case]) for index, case in enumerate(cases)]


def _condition_parts(word: str, test: Node, chunks: Chunks) -> Iterator[Markup]:
    """Yields `word` and a condition in parts, between which a narrow screen can break the line."""
    if is_op(test, "and", "or") and not any(is_op(arg, "and", "or") for arg in test.args):
        for index, part in enumerate(test.args):
            yield from _condition_parts(test.op if index else word, part, chunks)
    else:
        comma = "," if word in ("if", "as") else ""
        yield mathml(chunks(test), f"<mtext>{comma}\xa0{word}\xa0</mtext>")


def hints(step: Step, known: Values) -> list[list[Line]]:
    """A step's hints in order: clause, method, formula, numbers.

    None states the answer to this step or a later one. `known` holds the earlier steps.
    """
    description, work_equation = method_lines(step, known)
    levels = [[Line(_first_hint(step), [], [])], description]
    with suppress(EvaluationError):  # a trial section may leave a later step without a value
        if step.kind == "formula" and step.formula:
            # The formula is this step's answer and its value is the next one's, so show its parts.
            levels.append(
                [*list(_formula_lines(step, step.formula, known, set()))[:-1], *work_equation]
            )
        elif step.kind == "choice":
            levels += _choice_hints(step, known)
        elif step.formula:
            levels += [work_equation, list(_formula_lines(step, step.formula, known, set()))]
            levels.append(_lines_with_numbers(step, step.formula, known))
    return [hint for hint in levels if hint]


def _first_hint(step: Step) -> str:
    source = f"See {step.citation}." if step.spec.clause else "This needs no clause."
    if step.kind == "choice":
        return f"{source} Any choice that meets the code and fits will do, unless it is wasteful."
    if step.methods and step.methods[0].formula.has_branches:
        return source  # a formula with cases names more than any one variant uses
    inputs = step.methods[0].formula.inputs if step.methods else ()
    earlier = [name_in_prose(step.problem, name) for name in inputs if name in step.problem.steps]
    return f"{source} Start from {', '.join(earlier) or 'the data in the question'}."


def _case_to_show(step: Step, formula: Formula, known: Values) -> tuple[Node, list[Node]]:
    """The case that applies, or every case if that one would give the answer away."""
    tree, facts = branch_taken(formula, known)
    if step.asked and step.kind != "formula" and isinstance(tree, Number | Word):
        return formula.tree, []
    tree = map_leaves(tree, lambda leaf: Working().written_out(leaf, known))
    return tree, list(filter(is_worth_showing, facts))


def _formula_lines(
    step: Step, formula: Formula, known: Values, seen: set[str], chunks: Chunks | None = None
) -> Iterator[Line]:
    """The formula, after those of the unasked values in it. Without `chunks`, all in symbols."""
    problem = step.problem
    chunks = chunks or partial(symbol_chunks, problem)

    tree, facts = _case_to_show(step, formula, known)
    for name in (name for part in (*facts, tree) for name in names_in(part)):
        input_step = problem.steps.get(name)
        if not (input_step and input_step.formula) or isinstance(input_step.formula.tree, Word):
            continue
        if not input_step.asked and name not in seen:
            seen.add(name)
            yield from _formula_lines(input_step, input_step.formula, known, seen, chunks)
    about = "" if step.asked else known.text(step.spec.about or step.spec.asks)
    first, *rest = rule_lines(about, mathml(symbol_chunks(problem, Name(step.name))), tree, chunks)
    reasons = _condition_parts("as", Op("and", tuple(facts)), chunks)
    yield Line(first.about, [], [*first.equation, *reasons])
    yield from rest


def _lines_with_numbers(step: Step, formula: Formula, known: Values) -> list[Line]:
    tree, _ = _case_to_show(step, formula, known)
    words = {name for name in names_in(tree) if isinstance(known[name], str)}
    if words == set(names_in(tree)):
        return []
    unasked = _unasked_inputs(step, formula)
    if any(_is_an_answer_to_come(step, name, known) for name in unasked):
        texts = {
            name for name in step.problem.dependencies(formula) if isinstance(known[name], str)
        }
        chunks = partial(number_chunks, known, unknown=unasked | texts)
        return list(_formula_lines(step, formula, known, set(), chunks))
    if isinstance(tree, Name | Column):  # its number would be the answer
        return []
    name = mathml(symbol_chunks(step.problem, Name(step.name)))
    input_lines = Working().by_formula(step, formula, known)[:-1]
    return input_lines + rule_lines("", name, tree, lambda node: number_chunks(known, node, words))


def _unasked_inputs(step: Step, formula: Formula) -> set[str]:
    """The values with no box of their own that are worked out on the way to this formula."""
    found = set()
    for name in formula.inputs:
        other = step.problem.steps.get(name)
        if other and other.formula and not other.asked:
            found |= {name, *_unasked_inputs(other, other.formula)}
    return found


def _is_an_answer_to_come(step: Step, name: str, known: Values) -> bool:
    """Whether an unasked value is also the answer to this step, or to a later one that uses it."""
    problem = step.problem
    for later in problem.solved[problem.solved.index(step) :]:
        # Two pure numbers, such as counts, are often equal by chance.
        is_comparable = later.unit == problem.unit_of(name) and (later is step or later.unit.name)
        if later.is_number and is_comparable and name in later.depends_on:
            with suppress(EvaluationError):
                if known.write(later.name) == known.write(name):
                    return True
    return False


def _choice_hints(step: Step, known: Values) -> list[list[Line]]:
    problem = step.problem
    later = list(problem.steps)[list(problem.steps).index(step.name) :]
    unknown = {*follows_from(step), *(name for name in later if problem.steps[name].asked)}

    def checks(chunks: Chunks) -> list[Line]:
        parts = [mathml(chunks(check.formula.tree)) for check in step.checks]
        return [Line("It must meet:", parts, [])]

    levels = [
        checks(lambda node: symbol_chunks(problem, node)),
        checks(lambda node: number_chunks(known, node, unknown)),
    ]
    if step.formula:
        levels[0] = [*_formula_lines(step, step.formula, known, set()), *levels[0]]
        levels[1] = _lines_with_numbers(step, step.formula, known)
    return levels
