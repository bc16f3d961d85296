"""Every answer that correct work may reach, for a system that marks each box on its own."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import NamedTuple

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.grouping import grouped
from steelmark_generator.core.rounding import ACCEPTED_ROUNDINGS, NOISE, three_figures
from steelmark_generator.core.tables import Value
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.solve import Values
from steelmark_generator.variants.borderline import borderline_answers
from steelmark_generator.variants.draw import random_stream

_LONGEST_RUN = 3  # of consecutive steps that are rounded
_RANDOM_SUBSETS = 12
_SIGNIFICANT_SPREAD = 0.004  # of a step's value; a smaller spread lies well within the tolerance


def _three_figures_half_down(value: float) -> float:
    """Rounds 142.5 to 142, as those do who round a half to the even figure."""
    return three_figures(value * (1 - NOISE))


_ROUNDINGS = (*ACCEPTED_ROUNDINGS, _three_figures_half_down)


class SolutionPath(NamedTuple):
    """A correct method for a problem, and each step's answers under every way of rounding."""

    departures: tuple[str, ...]  # from the key's conventions and route, in words
    answers: Mapping[str, list[Value]]


class _RoundingHabit(NamedTuple):
    """How a student rounds: the function, and the steps whose rounded values are carried on."""

    rounds: Callable[[float], float] = float
    rounded_steps: frozenset[str] = frozenset()
    table_error: int = 0  # a table is read as far out as its route allows: -1 low, 1 high


def solution_paths(key: Values) -> list[SolutionPath]:
    """Every correct method, the key's first. All keep the key's design choices."""
    fixed = key.givens | key.design
    paths = [*_paths_by_convention_and_route(key.problem, fixed), *_borderline_paths(key, fixed)]
    return sorted(paths, key=lambda path: len(path.departures))


def _paths_by_convention_and_route(
    problem: Problem, fixed: Mapping[str, Value]
) -> Iterator[SolutionPath]:
    routes = {route.id: route.says for step in problem.written for route in step.spec.routes}
    convention_sets = {
        tuple(convention.id for convention in step.conventions): step.conventions
        for step in problem.spec.step
        if step.conventions
    }
    habits = list(dict.fromkeys(_rounding_habits(problem, fixed)))
    for route, conventions in product(["", *routes], product(*convention_sets.values())):
        taken = {c.id: c.says for c in conventions if c.formula}
        departures = (*taken.values(), *([routes[route]] if route else []))
        adjusted = problem.with_conventions(list(taken))
        yield SolutionPath(departures, _answers(adjusted, fixed, route, habits))


def _borderline_paths(key: Values, fixed: Mapping[str, Value]) -> Iterator[SolutionPath]:
    """The solutions in which a count or word that rounding decides takes its other value."""
    problem = key.problem
    for step in (step for step in problem.asked if step.kind != "choice"):
        for value in borderline_answers(step, key):
            says = f"{step.name} = {step.write(value)}, since it lies on a knife edge"
            answers = _answers(problem, {**fixed, step.name: value}, "", [_RoundingHabit()])
            yield SolutionPath((says,), answers)


def _answers(
    problem: Problem, fixed: Mapping[str, Value], route: str, habits: list[_RoundingHabit]
) -> Mapping[str, list[Value]]:
    """Each step's answers under these habits, by the step's name."""
    return grouped(pair for habit in habits for pair in _solve(problem, fixed, route, habit))


def _rounding_habits(problem: Problem, fixed: Mapping[str, Value]) -> Iterator[_RoundingHabit]:
    """The habits to allow for: rounding always, never, and the mixtures that err the most."""
    names = [step.name for step in problem.written if step.is_measured]
    yield from (_RoundingHabit(table_error=sign) for sign in (0, -1, 1))
    yield from (_RoundingHabit(rounds, frozenset(names)) for rounds in _ROUNDINGS)
    reached = defaultdict[str, dict[float, _RoundingHabit]](dict)
    for rounds, rounded in product(_ROUNDINGS, _rounded_step_sets(names)):
        habit = _RoundingHabit(rounds, rounded)
        for name, value in _solve(problem, fixed, "", habit):
            if isinstance(value, float):
                reached[name].setdefault(value, habit)
    for by_value in reached.values():
        low, high = min(by_value), max(by_value)
        if high - low > _SIGNIFICANT_SPREAD * abs(high):
            yield from (by_value[low], by_value[high])


def _rounded_step_sets(names: list[str]) -> Iterator[frozenset[str]]:
    """Sets of steps whose rounded value is carried forward; the rest keep full precision."""
    random = random_stream("rounding")
    for start, length in product(range(len(names)), range(1, _LONGEST_RUN + 1)):
        yield frozenset(names[start : start + length])
    for _ in range(_RANDOM_SUBSETS):
        yield frozenset(name for name in names if random.random() < 0.6)


def _solve(
    problem: Problem, fixed: Mapping[str, Value], route: str, habit: _RoundingHabit
) -> Iterator[tuple[str, Value]]:
    """The name and answer of each step, for a student with this habit on this route."""
    values = Values(problem, fixed)
    for step in (step for step in problem.written if step.has_key and step.kind != "choice"):
        routed = (method for method in step.methods if method.route and method.route.id == route)
        method = next(routed, step.methods[0])
        try:
            values[step.name] = value = fixed.get(step.name) or method.formula(values)
        except EvaluationError:
            continue
        yield step.name, value
        if not step.is_measured or not isinstance(value, float):
            continue
        if habit.table_error and method.route and (method.route.skips or method.route.tolerance):
            margin = method.tolerance.margin(value)
            values[step.name] = value + habit.table_error * margin
            # The box adds the step's own tolerance, so only what lies beyond that counts here.
            own_margin = step.tolerance.margin(value)
            yield step.name, value + habit.table_error * (margin - own_margin)
        elif step.name in habit.rounded_steps:
            values[step.name] = habit.rounds(value / step.unit.size) * step.unit.size
