"""What follows from the givens that a lecturer has fixed, and what is unusual in them."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import islice

from steelmark_generator.core.errors import EvaluationError, SteelmarkError, first_few
from steelmark_generator.core.tables import Value
from steelmark_generator.formula.evaluate import holds_if_known
from steelmark_generator.problem.lecturer_settings import rules_of_range
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.options import AllowedValues
from steelmark_generator.problem.schema import Given
from steelmark_generator.problem.solve import Values
from steelmark_generator.variants.borderline import borderline_notes

_ISSUED_UNCHANGED = "It is issued as it stands."


def unused_givens(known: Values) -> set[str]:
    """The givens that the chosen case does not use, such as the covers of a lap joint."""
    problem = known.problem
    return {
        name
        for name, given in problem.spec.given.items()
        if given.when and holds_if_known(problem.formula(given.when), known) is False
    }


def decided_givens(problem: Problem, fixed: Mapping[str, Value] | None = None) -> dict[str, Value]:
    """The givens that leave nothing to draw, with their values.

    They are the fixed givens, those whose range then holds one value or none, and those that go
    unused. `fixed` is as in `LazyVariant`.
    """
    decided = dict(fixed or {})
    while True:
        known, count = Values(problem, decided), len(decided)
        unused = unused_givens(known)
        for name, source in problem.givens.items():
            with suppress(KeyError, EvaluationError):
                if name not in decided:
                    values = _first_values(source, known, prefers_default=fixed is not None)
                    if len(values) == 1 or name in unused:
                        decided[name] = known[name] = values[0]
        if len(decided) == count:
            return decided


def _first_values(source: AllowedValues, known: Values, prefers_default: bool) -> list[Value]:
    """Enough of a given's possible values to tell whether it has only one."""
    if default := source.default_to_use(prefers_default):
        return [default(known)]
    if source.listed:
        return list(dict.fromkeys(source.listed))
    if source.name in known.problem.spec.lecturer.replaced:  # if empty, `value_at` raises
        return list(islice(source.each(known), 2)) or [source.value_at(0, known)]
    return list(islice(source.each(known), 2)) or [source.nearest(known)]


def is_wholly_fixed(problem: Problem) -> bool:
    """Whether every student gets the same givens."""
    return len(decided_givens(problem)) == len(problem.givens)


def has_fixed_data(problem: Problem) -> bool:
    """Whether an assignment or a paper sets givens, or the problem file fixes them all."""
    return bool(problem.spec.lecturer.replaced) or is_wholly_fixed(problem)


def broken_rules(key: Values, rules: Iterable[str]) -> list[str]:
    """The rules that a variant fails. One about a given that goes unused does not count."""
    unused = unused_givens(key)
    used = Values(key.problem, {name: value for name, value in key.items() if name not in unused})
    return [rule for rule in rules if holds_if_known(key.problem.formula(rule), used) is False]


def fixed_data_warnings(keys: Iterable[Values]) -> list[str]:
    """Warnings about fixed data in these variants of one problem.

    They name each range, rule and case that the data breaks, and each borderline answer.
    """
    details: dict[str, dict[str, None]] = {}  # for each warning, the texts for its `{}`
    seen = set[tuple[Value, ...]]()
    for key in keys:
        if not seen and not has_fixed_data(key.problem):
            return []
        if (givens := tuple(key.givens.values())) not in seen:
            seen.add(givens)
            for warning, detail in [*_unusual_givens(key), *_unusual_results(key)]:
                details.setdefault(warning, {})[detail] = None
    return [
        warning.replace("{}", first_few(list(texts), 3, "; "), 1)
        for warning, texts in details.items()
    ]


def _unusual_givens(key: Values) -> Iterator[tuple[str, str]]:
    """For each unusual given, a warning with `{}` in it and the text for that place."""
    problem, unused = key.problem, unused_givens(key)
    for name, given in _original_givens(problem).items():
        if name in unused:
            continue
        source = _original_values(problem, name)
        shown = f"{name} = {key.write(name)}"
        if not holds_if_known(partial(source.is_within_limits, key[name]), key):
            usual = f"the usual values of {name} ({source.describe()})"
            yield f"{{}} is outside {usual}. {_ISSUED_UNCHANGED}", shown
        elif not given.offers_values and broken_rules(key, rules_of_range(name, given)):
            cure = "It is issued as it stands, so check the other givens on a sheet."
            yield f"{{}} differs from its usual formula, '{given.default}'. {cure}", shown


def _original_givens(problem: Problem) -> dict[str, Given]:
    return problem.spec.given | problem.spec.lecturer.replaced


def _unusual_results(key: Values) -> Iterator[tuple[str, str]]:
    """The same as `_unusual_givens`, for rules, cases and borderline answers."""
    problem, spec, originals = key.problem, key.problem.spec, _original_givens(key.problem)
    ranges = {rule for name, given in originals.items() for rule in rules_of_range(name, given)}
    own_rules = spec.require[: len(spec.require) - len(spec.lecturer.implied)]
    checks = [rule for rule in spec.lecturer.implied if rule not in ranges]
    for rule in broken_rules(key, [*own_rules, *checks]):
        yield f"the data breaks the rule '{rule}'. {_ISSUED_UNCHANGED}", ""
    for cases in map(dict.fromkeys, spec.cases):
        if len(broken_rules(key, cases)) == len(cases):
            listed = ", ".join(f"'{case}'" for case in cases)
            yield f"the data is in none of the cases {listed}. {_ISSUED_UNCHANGED}", ""
    for step in (step for step in problem.asked if step.kind == "choice"):
        chosen = f"{step.name} = {key.write(step.name)}"
        own = (check.rule for check in step.spec.rules if check.rule not in checks)
        for rule in broken_rules(key, own):
            yield f"the key's choice, {{}}, breaks the rule '{rule}'. {_ISSUED_UNCHANGED}", chosen
    for words in borderline_notes(key).values():
        yield "{}.", words


def _original_values(problem: Problem, name: str) -> AllowedValues:
    """The values that a given could take before the lecturer set it."""
    if original := problem.spec.lecturer.replaced.get(name):
        # The lecturer's own table may lack the rows that the problem named.
        with suppress(SteelmarkError):
            return problem.allowed_values(name, original)
    return problem.givens[name]
