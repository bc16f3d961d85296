"""A variant around the givens that a user has set, as in `solve` and `mark`."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from random import Random

from steelmark_generator.core.errors import EvaluationError, SteelmarkError
from steelmark_generator.core.tables import Value
from steelmark_generator.formula.evaluate import holds_if_known
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.solve import Values
from steelmark_generator.variants.borderline import borderline_notes
from steelmark_generator.variants.draw import LazyVariant, VariantDrawer, random_stream
from steelmark_generator.variants.fixed_data import broken_rules, decided_givens, unused_givens

_ATTEMPTS = 100


def complete_givens(problem: Problem, fixed: Mapping[str, Value], random: Random | None) -> Values:
    """A solved variant with the `fixed` values, and the other givens drawn or defaulted.

    `fixed` may hold choices too. With no `random`, it is an error if a given is left to draw.
    """
    givens = {name: value for name, value in fixed.items() if name in problem.givens}
    decided = decided_givens(problem, givens)
    not_to_draw = {*fixed, *unused_givens(Values(problem, decided))}
    missing = [n for n, given in problem.givens.items() if not (n in not_to_draw or given.default)]
    if missing and random is None:
        raise SteelmarkError(
            f"no value is given for {', '.join(missing)}. Add each as NAME=VALUE, from the sheet."
        )
    random = random or random_stream()
    if not givens:
        givens = VariantDrawer(problem, {}).draw(random).givens
    elif missing:
        # The user's values may rule out every sensible variant; then any that solves will do.
        with suppress(EvaluationError):
            givens = VariantDrawer(problem, givens).draw(random).givens
    for _ in range(_ATTEMPTS if missing else 1):
        variant = LazyVariant(problem, {**givens, **fixed}, random, decided)
        try:
            return Values(problem, variant.draw_all_givens().complete())
        except EvaluationError as error:
            fault = str(error).rstrip(".")
    raise EvaluationError(f"{fault}. Check the values that you set, or set more of the givens.")


def warnings_for(key: Values, fixed: Mapping[str, Value]) -> list[str]:
    """What is unusual in the values that a user has set."""
    problem, found = key.problem, []
    for name, value in fixed.items():
        shown = f"{name} = {problem.write(name, value)}"
        if name in problem.givens:
            is_covered = partial(problem.givens[name].covers, value)
            if name not in unused_givens(key) and not holds_if_known(is_covered, key):
                found.append(f"{shown} is outside the values that are drawn for students.")
        elif not key.meets(problem.steps[name]):
            found.append(f"The choice {shown} does not meet the code.")
    found += [
        f"These givens break the rule '{text}'." for text in broken_rules(key, problem.spec.require)
    ]
    borderline = borderline_notes(Values(problem, key.givens))
    return found + [f"{words}." for words in borderline.values()]
