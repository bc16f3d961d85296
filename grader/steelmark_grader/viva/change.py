"""A change to one given: the values it may sensibly take, and what must be worked again."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from random import Random

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.tables import Row, Value
from steelmark_generator.formula.branches import branch_taken
from steelmark_generator.formula.evaluate import differ
from steelmark_generator.formula.tree import Column, Name, Op, tables_in, walk
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.variants.draw import shuffled

_VALUES_TRIED = 5  # new values for one given
_NEAR_ROWS = 4  # places up or down a table
_LEAST_RATIO, _MOST_RATIO = 1.08, 2.0  # of new to old: enough to matter, yet still a similar design

Leaf = Name | Column


@dataclass(frozen=True)
class ChangedSteps:
    """The steps that must be worked again to get from a changed given to one answer."""

    worked: tuple[Step, ...]  # in order, ending with the step that is asked
    stated: tuple[Leaf, ...]  # the values that those steps start from
    effort: int  # arithmetical operations


class GivenChange:
    """The solution `key` with one given changed, and the design choices as they were."""

    def __init__(self, key: Values, given: str, value: Value) -> None:
        self.key, self.given, self.problem = key, given, key.problem
        changed = Values(self.problem, key.givens | {given: value})
        for name, source in self.problem.givens.items():
            # Such as an angle's gauge, which follows from the angle.
            if source.default and not source.spec.offers_values:
                with suppress(EvaluationError):
                    if not differ(source.default(key), key[name]):
                        changed[name] = source.default(changed)
        self.givens, self.design = changed.givens, key.design
        self.after = Values(self.problem, self.givens | self.design)
        self._inputs = cache(self._inputs_and_effort)

    def alters(self, name: str) -> bool:
        """Returns whether the change alters this value."""
        return differ(self.key[name], self.after[name])

    @cached_property
    def is_sensible(self) -> bool:
        """Whether these givens lie in their ranges, meet the rules, and can be solved."""
        solution = Values(self.problem, self.givens)
        try:
            return _is_no_worse(solution, self.key) and bool(solution.complete())
        except EvaluationError:
            return False

    def path_to(self, target: Step) -> ChangedSteps:
        """Returns the steps and stated values that are needed to work out `target` again."""
        steps = self.problem.steps
        worked, stated, effort = {target.name}, dict[Leaf, None](), 0
        waiting = [target]
        while waiting:
            leaves, operations = self._inputs(waiting.pop())
            effort += operations
            for leaf in leaves:
                source = steps.get(leaf.name)
                if isinstance(leaf, Column) or not (source and self._is_worked(source)):
                    stated[leaf] = None
                elif source.name not in worked:
                    worked.add(source.name)
                    waiting.append(source)
        return ChangedSteps(
            tuple(s for s in steps.values() if s.name in worked), tuple(stated), effort
        )

    def _is_worked(self, step: Step) -> bool:
        """Returns whether the student must work a step out.

        Unchanged results are stated, and so are values from tables, because no table is printed.
        """
        if step.kind == "choice" or not step.formula or tables_in(step.formula.tree):
            return False
        is_hidden = not step.written and step.kind != "word"
        return is_hidden or step.kind == "formula" or self.alters(step.name)

    def _inputs_and_effort(self, step: Step) -> tuple[list[Leaf], int]:
        """Returns what the step's formula reads after the change, and its number of operations."""
        assert step.formula
        tree, facts = branch_taken(step.formula, self.after)
        nodes = dict.fromkeys(node for part in (tree, *facts) for node in walk(part))
        operations = sum(isinstance(node, Op) and node.op not in ("==", "!=") for node in nodes)
        return [node for node in nodes if isinstance(node, Leaf)], operations


def changes_of(key: Values, given: str, random: Random) -> Iterator[GivenChange]:
    """Yields a few changes to one given, within the values that are drawn for students."""
    problem, old = key.problem, key[given]
    source = problem.givens[given]
    if not source.spec.offers_values or not key.holds(problem.spec.given[given].when):
        return
    options = list(source.each(key))
    if isinstance(old, Row) and old in options:
        place = options.index(old)
        options = options[max(place - _NEAR_ROWS, 0) : place + _NEAR_ROWS + 1]
    others = [option for option in options if differ(option, old)]
    near = [option for option in others if _is_moderate_change(old, option)] or others[
        :_VALUES_TRIED
    ]
    shown = _givens_shown(key)
    for value in shuffled(near, random)[:_VALUES_TRIED]:
        with suppress(EvaluationError):
            change = GivenChange(key, given, value)
            if _givens_shown(change.after) == shown:
                yield change


def _is_moderate_change(old: Value, new: Value) -> bool:
    if not (isinstance(old, float) and isinstance(new, float) and old * new > 0):
        return True
    return _LEAST_RATIO <= max(old / new, new / old) <= _MOST_RATIO


def _givens_shown(values: Values) -> list[bool]:
    return [values.holds(given.when) for given in values.problem.spec.given.values()]


def _is_no_worse(new: Values, key: Values) -> bool:
    """Returns whether `new` meets each range and rule that `key` meets. Fixed data may not."""
    problem = key.problem
    old = Values(problem, key.givens)
    return all(
        given.covers(new[name], new) or not given.covers(old[name], old)
        for name, given in problem.givens.items()
    ) and all(new.holds(rule) or not old.holds(rule) for rule in problem.spec.require)
