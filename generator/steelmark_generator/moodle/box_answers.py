"""The right and wrong answers that one Moodle box recognises. The first match decides.

A mistake is named only if the earlier figures were right. Each box accepts any convention.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.rounding import cut_to_two_decimals, two_decimals, write
from steelmark_generator.core.tables import Value
from steelmark_generator.core.units import NO_UNIT, usual_units
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.tree import Name
from steelmark_generator.moodle.accepted_answers import SolutionPath
from steelmark_generator.problem.formula_answers import in_fewest_symbols, in_symbols
from steelmark_generator.problem.marking_rules import SIGN_REVERSED, WRONG_UNIT_CREDIT
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.solve import Values

_SMALLEST_IN_OTHER_UNIT = 0.01  # nobody works in a unit that makes the answer less than this
# The gap between a wrong answer's range and the next, as a share of the answer. It is wider than
# the rounding of the ends when they are written.
_CLEARANCE = 1e-4


class WordAnswer(NamedTuple):
    """One option of a drop-down box, with its share of the marks and its feedback."""

    text: str
    credit: float
    says: str


class NumberRange(NamedTuple):
    """A range of answers in the box's unit, with its share of the marks and its feedback."""

    low: float
    high: float
    credit: float = 1.0
    says: str = ""


def word_answers(step: Step, key: Values, paths: Sequence[SolutionPath]) -> list[WordAnswer]:
    """The options of a word step, in the problem's order so as not to reveal the right one."""
    known: dict[Value, tuple[float, str]] = {}
    for path in paths:
        for word in path.answers[step.name]:
            known.setdefault(word, (1.0, _acceptance_note(path)))
    for wrong, credit, says in _mistakes(step, key):
        known.setdefault(wrong, (credit, says))
    return [WordAnswer(word, *known.get(word, (0.0, ""))) for word in step.spec.words]


def number_ranges(step: Step, key: Values, paths: Sequence[SolutionPath]) -> list[NumberRange]:
    """The ranges of a numeric step: the key, other correct work, then mistakes clear of those."""
    (answer,) = _in_box_unit(step, [key[step.name]])
    ranges = [_within_tolerance(step, answer)]
    for path in paths:
        figures = _in_box_unit(step, path.answers[step.name])
        for group in [[number] for number in figures] if step.kind == "count" else [figures]:
            if group and _is_new(span := _range_around(step, group), ranges):
                ranges.append(span._replace(says=_acceptance_note(path)))
    wrong = [
        (_in_box_unit(step, [value])[0], credit, says)
        for value, credit, says in _mistakes(step, key)
    ]
    return _with_wrong_answers(step, ranges, [*wrong, *_sign_and_unit_mistakes(step, answer)])


def trial_values(step: Step, key: Values) -> dict[str, float]:
    """Small numbers at which to test a formula. They keep the order of the real ones."""
    problem, symbols = step.problem, step.spec.symbols
    by_size = sorted(symbols, key=lambda name: problem.formula(name).number(key))
    small_numbers = {name: 3.0 + 2 * place for place, name in enumerate(by_size)}
    return {
        name: Formula(in_fewest_symbols(step, Name(name), key), {}).number(small_numbers)
        for name in symbols
    }


def formula_ranges(step: Step, key: Values) -> list[NumberRange]:
    """The ranges of a formula step, at the trial values, since Moodle cannot read algebra."""
    trial = trial_values(step, key)

    def value(formula: Formula) -> float:
        return Formula(in_symbols(step, key, formula), {}).number(trial)

    answer, wrong = value(step.methods[0].formula), []
    for named in step.mistakes:
        with suppress(EvaluationError):
            says = key.text(named.mistake.says, answer=write(value(named.formula), NO_UNIT))
            wrong.append((value(named.formula), named.mistake.credit, says))
    ranges = [_within_tolerance(step, answer)]
    if _is_new(span := _range_around(step, [answer]), ranges):
        ranges.append(span)
    return _with_wrong_answers(step, ranges, wrong)


def _acceptance_note(path: SolutionPath) -> str:
    return f"Accepted, with {' and '.join(path.departures)}." if path.departures else ""


def _in_box_unit(step: Step, values: Iterable[Value]) -> list[float]:
    return [step.unit.express(value) for value in dict.fromkeys(values) if isinstance(value, float)]


def _within_tolerance(step: Step, amount: float) -> NumberRange:
    margin = step.tolerance.margin(amount, step.unit)
    return NumberRange(amount - margin, amount + margin)


def _range_around(step: Step, figures: Sequence[float]) -> NumberRange:
    """The range that the marker accepts: within tolerance, or rounded to two decimals."""
    ends = [
        end
        for number in (min(figures), max(figures))
        for end in (
            *_within_tolerance(step, number)[:2],
            two_decimals(number),
            cut_to_two_decimals(number),
        )
    ]
    return NumberRange(min(ends), max(ends))


def _is_new(span: NumberRange, known: Sequence[NumberRange]) -> bool:
    slack = 1e-9 * abs(span.high)
    return not any(
        other.low - slack <= span.low and span.high <= other.high + slack for other in known
    )


def _mistakes(step: Step, key: Values) -> Iterator[tuple[Value, float, str]]:
    for named in step.mistakes:
        with suppress(EvaluationError):
            value = named.formula(key)
            says = key.text(named.mistake.says, answer=step.write(value))
            yield value, named.mistake.credit, says


def _sign_and_unit_mistakes(step: Step, answer: float) -> Iterator[tuple[float, float, str]]:
    if not step.is_measured:
        return
    yield (-answer, 1.0, "") if step.spec.ignores_sign else (-answer, 0.0, SIGN_REVERSED)
    for unit in usual_units(step.unit):
        says = f"Right in {unit.printed or 'plain numbers'}, but the box is in {step.unit.printed}."
        if abs(amount := answer * step.unit.size / unit.size) >= _SMALLEST_IN_OTHER_UNIT:
            yield amount, WRONG_UNIT_CREDIT, says


def _with_wrong_answers(
    step: Step, ranges: list[NumberRange], wrong: Iterable[tuple[float, float, str]]
) -> list[NumberRange]:
    """`ranges`, and the part of each wrong answer's range that overlaps neither them nor zero."""
    for amount, credit, says in wrong:
        gap = _CLEARANCE * abs(amount)
        if not amount or any(
            accepted.low - gap <= amount <= accepted.high + gap for accepted in ranges
        ):
            continue
        span = _range_around(step, [amount])
        low = max(
            [span.low, *(accepted.high + gap for accepted in ranges if accepted.high < amount)]
        )
        high = min(
            [span.high, *(accepted.low - gap for accepted in ranges if accepted.low > amount)]
        )
        low, high = (max(low, amount / 2), high) if amount > 0 else (low, min(high, amount / 2))
        ranges.append(NumberRange(low, high, credit, says))
    return ranges
