"""Checks that a problem can be drawn and shown, that its routes agree and its mistakes differ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from steelmark_generator.authoring.examples import check_example
from steelmark_generator.authoring.variant_statistics import VariantStatistics, variant_statistics
from steelmark_generator.core.errors import EvaluationError, SteelmarkError, at, require_known
from steelmark_generator.core.rounding import same
from steelmark_generator.core.tables import Value
from steelmark_generator.formula.algebra import Algebra
from steelmark_generator.formula.dimensions import NameTypes
from steelmark_generator.formula.evaluate import Formula, differ
from steelmark_generator.formula.plain_algebra import as_text, require_small
from steelmark_generator.formula.tree import Node
from steelmark_generator.problem.blocks import is_from_a_block, is_known
from steelmark_generator.problem.formula_answers import in_symbols
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.problem.text import placeholders
from steelmark_generator.render.sheet import question_view
from steelmark_generator.render.working import Working
from steelmark_generator.variants.draw import VariantDrawer, random_stream
from steelmark_generator.variants.fairness import mistake_changes_answer
from steelmark_generator.variants.fixed_data import fixed_data_warnings

_VARIANTS = 60
_VARIANTS_RENDERED = 12
_ENOUGH_VARIANTS = 500


@dataclass
class CheckFindings:
    """What checking a problem found: statistics, counts of what passed, and warnings."""

    statistics: VariantStatistics
    examples: list[str]
    routes_proved: int = 0
    mistakes_shown: int = 0
    warnings: list[str] = field(default_factory=list)


def check(problem: Problem) -> CheckFindings:
    """The findings for a problem. Raises SteelmarkError on the first definite fault."""
    for spec in problem.spec.step:
        with at(f"step {spec.name}"):
            names = placeholders(" ".join([spec.about, spec.viva, spec.model_answer]))
            unknown = (name for name in names if not is_known(name, problem.types))
            require_known(unknown, problem.types, "'{}' is unknown here")
    drawer = VariantDrawer(problem)
    keys = [drawer.draw(random_stream("check", number)) for number in range(_VARIANTS)]
    for step in problem.asked:
        with at(f"step {step.name}"):
            _check_kind(step, keys)
    for example in problem.spec.example:
        with at(f"example '{example.source}'"):
            check_example(problem, example)
    statistics = variant_statistics(problem)
    findings = CheckFindings(statistics, [example.source for example in problem.spec.example])
    findings.warnings += [
        *(f"cases: no variant was found for {case}." for case in statistics.empty_cases),
        *fixed_data_warnings(keys),
    ]
    if statistics.distinct < _ENOUGH_VARIANTS:
        findings.warnings.append(
            f"with under {_ENOUGH_VARIANTS} distinct variants, a large class will share "
            "answers. Widen the ranges of the givens."
        )
    for key in keys[:_VARIANTS_RENDERED]:
        question_view(key)
        Working().whole(key)
    algebra = Algebra(frozenset(_always_positive(problem, keys)))
    for step in problem.asked:
        with at(f"step {step.name}"):
            _check_routes(step, keys, algebra, findings)
    _check_mistakes(problem, keys, algebra, findings)
    return findings


def _check_mistakes(
    problem: Problem, keys: Sequence[Values], algebra: Algebra, findings: CheckFindings
) -> None:
    """Counts the mistakes that change an answer, and warns of the author's own that never do."""
    trials = [*keys, *(other for key in keys for other in with_larger_choices(key))]
    shown, step_of_hidden = [], {}
    for step in problem.asked:
        for compiled in step.mistakes:
            mistake = compiled.mistake
            if any(mistake_changes_answer(step, compiled, key) for key in trials):
                shown.append(mistake.id)
            elif not is_from_a_block(mistake):  # a block's mistake need not occur in each problem
                wrong = mistake.with_ or {compiled.source: mistake.formula}
                if algebra.proves_equal(_in_givens(step), _in_givens(step, wrong)):
                    raise SteelmarkError(
                        f"step {step.name}: mistake {mistake.id} equals the right formula. "
                        "Correct or remove it."
                    )
                step_of_hidden[mistake.id] = step.name
    findings.mistakes_shown = len(shown)
    findings.warnings += [
        f"step {name}: mistake {mistake_id} showed in none of {_VARIANTS} variants."
        for mistake_id, name in step_of_hidden.items()
        if mistake_id not in shown
    ]


def with_larger_choices(key: Values) -> Iterator[Values]:
    """The variant with each numeric choice, in turn, 20% above the key's.

    Some mistakes show only when the student provides more than the preferred choice.
    """
    for step in key.problem.asked:
        if step.kind == "choice" and isinstance(size := key[step.name], float):
            yield Values(key.problem, key.givens | {step.name: 1.2 * size})


def _always_positive(problem: Problem, keys: Sequence[Values]) -> Iterator[Node]:
    """The values that are positive in every variant, which algebra may assume."""
    for leaf in problem.needed:
        formula = Formula(leaf, problem.tables)
        if all(
            isinstance(value := _value_or_none(formula, key), float) and value > 0 for key in keys
        ):
            yield leaf


def _value_or_none(formula: Formula, key: Values) -> Value | None:
    try:
        return formula(key)
    except EvaluationError:
        return None


def _in_givens(step: Step, changes: dict[str, str] | None = None) -> Node:
    """A step's formula, with `changes` made, written in the givens and choices alone."""
    problem = step.problem
    earlier = [asked.name for asked in problem.asked if asked.kind != "choice"]
    return problem.inlined(step.name, changes, earlier).tree


def _check_kind(step: Step, keys: Sequence[Values]) -> None:
    """Checks that a count is whole, a formula can be typed, and a choice meets its rules."""
    for value in (key[step.name] for key in keys if step.kind == "count"):
        if isinstance(value, float) and not same(value, round(value)):
            raise SteelmarkError(f"a count came out as {value:g}. Put its formula in ceil().")
    for key in keys if step.kind == "formula" else ():
        as_text(tree := in_symbols(step, key))
        require_small(tree)
        if NameTypes(step.problem.types, {}).of(tree) != step.unit.dimension:
            raise SteelmarkError(
                "its formula uses a value with a unit that 'symbols' lacks. Add it."
            )
    for rule in step.spec.rules:
        if not all(_value_or_none(step.problem.formula(rule.rule), key) for key in keys):
            raise SteelmarkError(f"the preferred choice fails '{rule.rule}'. Correct its formula.")


def _check_routes(
    step: Step, keys: Sequence[Values], algebra: Algebra, findings: CheckFindings
) -> None:
    """Checks that each route gives the key's value, and counts those that algebra proves."""
    for route in step.spec.routes:
        route_step = step.problem.for_route(route).steps[step.name]
        changes = {step.name: route.formula} if route.formula else None
        formula = route_step.problem.inlined(step.name, changes, route.skips)
        for key in keys:
            right = Values(route_step.problem, key.givens)
            found, wanted = _value_or_none(formula, right), right[step.name]
            if found is None or differ(found, wanted):
                write = step.problem.write
                gives = "no value" if found is None else write(step.name, found)
                raise SteelmarkError(
                    f"route {route.id} gives {gives} where the formula gives "
                    f"{write(step.name, wanted)}. Correct one, or make it a convention."
                )
        if algebra.proves_equal(_in_givens(route_step), _in_givens(route_step, changes)):
            findings.routes_proved += 1
        else:
            findings.warnings.append(
                f"step {step.name}: route {route.id} agrees on {_VARIANTS} variants, "
                "but algebra could not prove that it always does."
            )
