"""Which of a problem's rules a draw keeps, once a lecturer has fixed some of its givens."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice, product, tee

from steelmark_generator.core.errors import EvaluationError, first_few
from steelmark_generator.core.tables import Value
from steelmark_generator.formula.evaluate import holds_if_known
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.solve import Values, choice_dependencies
from steelmark_generator.variants.fairness import is_clear_of_boundaries
from steelmark_generator.variants.fixed_data import has_fixed_data

_ENOUGH_SAMPLES = 5  # a rule that may be dropped is kept if this many samples meet it
_FAILURES_TO_GIVE_UP = 400  # and it is dropped once this many in a row fail it

Case = tuple[str, ...]


@dataclass(frozen=True)
class DrawPlan:
    """The rules that every variant must meet, and the cases among which variants are spread."""

    rules: list[str]
    cases: list[Case]
    excused: frozenset[str] = frozenset()  # the steps that may lie near a boundary
    found_variant: Values | None = None  # a valid variant, in case random draws find none
    only_variant: Values | None = None  # if there is nothing to draw


@dataclass(frozen=True)
class _Condition:
    """A test of a variant. Those of least `cost` are tried first."""

    cost: float
    text: str
    test: Callable[[Values], object] = field(compare=False)


def _rule_condition(problem: Problem, text: str) -> _Condition:
    formula = problem.formula(text)
    return _Condition(len(problem.dependencies(formula)), text, formula)


def _boundary_conditions(problem: Problem) -> dict[str, _Condition]:
    """For each count, word and choice, the condition that it is clear of its boundary."""
    steps = [step for step in problem.asked if step.is_discrete]
    return {
        step.name: _Condition(
            len(step.depends_on | choice_dependencies(step)),
            f"boundary of {step.name}",
            partial(is_clear_of_boundaries, excused={s.name for s in steps if s is not step}),
        )
        for step in steps
    }


def _solved(sample: Values) -> Values:
    """The sample with every step worked out. Raises if a size or a count in it is impossible."""
    for step in sample.complete().problem.asked:
        value = sample[step.name] if step.is_discrete and not step.spec.signed else None
        if isinstance(value, float) and (value <= 0 if step.kind == "choice" else value < 0):
            written = step.write(value)
            raise EvaluationError(f"step {step.name}: it comes to {written}, which is impossible")
    return sample


_IS_SOLVABLE = _Condition(float("inf"), "it can be solved", _solved)


class SampleTester:
    """Tries conditions on a fixed sample of givens, and caches each result."""

    def __init__(
        self,
        problem: Problem,
        decided: Mapping[str, Value],
        samples: Iterator[Values | EvaluationError],
    ) -> None:
        """`decided` holds the givens that leave nothing to draw."""
        self.problem, self.decided = problem, decided
        self._samples = self._without_faults(samples)
        self._results: dict[tuple[int, str], bool] = {}
        self._faults: Counter[str] = Counter()

    def _without_faults(self, samples: Iterator[Values | EvaluationError]) -> Iterator[Values]:
        """The samples that could be drawn. Equal givens share one object, and so its results."""
        by_givens: dict[tuple[Value, ...], Values] = {}
        for sample in samples:
            if isinstance(sample, EvaluationError):
                self._faults[str(sample)] += 1
            else:
                yield by_givens.setdefault(tuple(sample.givens.values()), sample)

    def _all_samples(self) -> Iterator[Values]:
        """The samples from the first. Each is drawn only when it is first reached."""
        self._samples, from_the_start = tee(self._samples)
        return from_the_start

    def _holds(self, condition: _Condition, sample: Values) -> bool:
        key = id(sample), condition.text
        if key not in self._results:
            self._results[key] = bool(holds_if_known(condition.test, sample))
        return self._results[key]

    def samples_meeting(
        self, conditions: Iterable[_Condition], gives_up: bool = False
    ) -> Iterator[Values]:
        """The samples that meet every condition. With `gives_up`, many failures end the search."""
        ordered = sorted(conditions, key=lambda condition: condition.cost)
        failures = [0] * len(ordered)  # in a row, for each
        for sample in self._all_samples():
            for place, condition in enumerate(ordered):
                if not self._holds(condition, sample):
                    failures[place] += 1
                    if gives_up and failures[place] >= _FAILURES_TO_GIVE_UP:
                        return
                    break
                failures[place] = 0
            else:
                yield sample

    def count_meeting(
        self, conditions: Iterable[_Condition], most: int, gives_up: bool = False
    ) -> int:
        """How many samples meet every condition, counted no further than `most`."""
        return len(list(islice(self.samples_meeting(conditions, gives_up), most)))

    def is_decided_by_lecturer(self, rule: str) -> bool:
        """Whether a rule may be dropped, because the lecturer's data decides it.

        That is so if it reads only givens that the lecturer has set, even to a range. It is also so
        if it depends on a set given that is otherwise never drawn, such as a truss's reaction: the
        other ranges were not made to suit that.
        """
        problem = self.problem
        replaced = problem.spec.lecturer.replaced
        set_by_lecturer = _givens_read_by(problem, rule) & replaced.keys()
        if any(not replaced[name].offers_values for name in set_by_lecturer):
            return True
        for sample in islice(self._all_samples(), 4 * _ENOUGH_SAMPLES):
            known = Values(problem, {**self.decided, **{name: sample[name] for name in replaced}})
            for name, source in problem.givens.items():
                formula = source.default_to_use(prefers_default=False)
                if formula and holds_if_known(formula, known) is not None:
                    known[name] = sample[name]
            if holds_if_known(problem.formula(rule), known) is None:
                return False
        return True

    def require_possible(self, rules: Sequence[str]) -> None:
        """Raises, naming what is in the way, unless a sample meets the rules and can be solved."""
        conditions = sorted(
            (_rule_condition(self.problem, rule) for rule in rules), key=lambda c: c.cost
        )
        if self.count_meeting([*conditions, _IS_SOLVABLE], 1):
            return
        if not self.count_meeting([], 1):
            fault = self._faults.most_common(1)[0][0].rstrip(".")
            raise EvaluationError(
                f"no variant can be drawn: {fault}. Set that given too, or change the others."
            )
        if self.count_meeting(conditions, 1):
            raise self._unsolvable_error(self.samples_meeting(conditions))
        for condition in reversed(list(conditions)):  # leave the fewest that cannot all be met
            rest = [other for other in conditions if other is not condition]
            conditions = conditions if self.count_meeting(rest, 1) else rest
        if not self.count_meeting([_IS_SOLVABLE], 1):
            raise self._unsolvable_error(self._all_samples())
        raise self._unmet_rules_error(conditions)

    def _unsolvable_error(self, samples: Iterable[Values]) -> EvaluationError:
        faults = Counter[str]()
        for sample in islice(samples, 4 * _ENOUGH_SAMPLES):
            try:
                _solved(sample)
            except EvaluationError as error:
                faults[str(error).rstrip(".")] += 1
        return EvaluationError(
            f"no variant can be solved: {faults.most_common(1)[0][0]}. "
            "Check the values of the givens."
        )

    def _unmet_rules_error(self, rules: list[_Condition]) -> EvaluationError:
        problem = self.problem
        named = " together with ".join(f"'{condition.text}'" for condition in rules)
        cure = "Widen the ranges of the givens or loosen the rule."
        if problem.spec.lecturer.replaced:
            read = {
                name for condition in rules for name in _givens_read_by(problem, condition.text)
            }
            drawn = [name for name in problem.givens if name in read and name not in self.decided]
            cure = (
                f"Change what you set, or fix {first_few(drawn or ['the other givens'])} as well: "
                "data that is all fixed is issued as it stands."
            )
        return EvaluationError(f"no variant can be drawn: no draw meets the rule {named}. {cure}")


def _givens_read_by(problem: Problem, rule: str) -> set[str]:
    """The givens that a rule depends on, through steps and through the checks of choices."""
    found, waiting = set[str](), set(problem.dependencies(problem.formula(rule)))
    while waiting:
        found.add(name := waiting.pop())
        if (step := problem.steps.get(name)) and not step.formula:
            waiting |= choice_dependencies(step) - found
    return found & problem.givens.keys()


def plan_for(
    problem: Problem,
    fixed: Mapping[str, Value] | None,
    decided: Mapping[str, Value],
    samples: Iterator[Values | EvaluationError],
) -> DrawPlan:
    """The plan with each rule and case that fixed data allows. `LazyVariant` explains `fixed`."""
    spec = problem.spec
    if not fixed and not has_fixed_data(problem):
        return DrawPlan(list(spec.require), list(product(*spec.cases)))
    known = Values(problem, decided)
    rules = [
        rule for rule in spec.require if holds_if_known(problem.formula(rule), known) is not False
    ]
    boundaries = _boundary_conditions(problem)
    excused = {
        name
        for name, condition in boundaries.items()
        if holds_if_known(condition.test, known) is False
    }
    if fixed:  # as in `solve`: only one variant is wanted, so it need not be in any case
        return DrawPlan(rules, [()], frozenset(excused))
    if len(decided) == len(problem.givens):
        SampleTester(problem, decided, iter([known])).require_possible([])
        return DrawPlan([], [()], only_variant=known.complete())
    avoidable = {name: condition for name, condition in boundaries.items() if name not in excused}
    return _plan_from_samples(SampleTester(problem, decided, samples), rules, avoidable, known)


def _binding_rules(tester: SampleTester, rules: list[str]) -> list[str]:
    """The problem's own rules on givens that are still drawn. Raises if no draw meets them."""
    spec = tester.problem.spec
    own = [
        rule for rule in rules if rule not in spec.lecturer.implied or spec.require.count(rule) > 1
    ]
    binding = [rule for rule in own if not tester.is_decided_by_lecturer(rule)]
    tester.require_possible(binding)
    return binding


def _plan_from_samples(
    tester: SampleTester, rules: list[str], boundaries: Mapping[str, _Condition], known: Values
) -> DrawPlan:
    """The plan with the binding rules, and each other condition that enough samples meet."""
    problem = tester.problem
    binding = _binding_rules(tester, rules)
    kept = [_IS_SOLVABLE, *(_rule_condition(problem, rule) for rule in binding)]
    enough = max(tester.count_meeting(kept, 2 * _ENOUGH_SAMPLES) // 2, 1)

    def allows(*more: _Condition) -> bool:
        is_ruled_out = any(holds_if_known(condition.test, known) is False for condition in more)
        return (
            not is_ruled_out
            and tester.count_meeting([*kept, *more], enough, gives_up=True) == enough
        )

    optional = [_rule_condition(problem, rule) for rule in rules if rule not in binding]
    for condition in [*optional, *boundaries.values()]:
        if allows(condition):
            kept.append(condition)
    cases: list[Case] = [()]
    for group in problem.spec.cases:
        longer = ((*case, text) for case in cases for text in group)
        cases = [
            c for c in longer if allows(*(_rule_condition(problem, text) for text in c))
        ] or cases
    met = [name for name, condition in boundaries.items() if condition in kept]
    return DrawPlan(
        rules=[rule for rule in rules if _rule_condition(problem, rule) in kept],
        cases=cases,
        excused=frozenset(problem.steps.keys() - met),
        found_variant=next(tester.samples_meeting(kept)),
    )
