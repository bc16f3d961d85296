"""What-if questions on a variant's own numbers, with computed answers."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from random import Random

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.tables import Row, Value
from steelmark_generator.formula.evaluate import differ
from steelmark_generator.formula.tree import Column, Name, tables_in
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.problem.text import placeholders, symbol
from steelmark_generator.render.step_labels import (
    column_in_prose,
    given_in_prose,
    lower_first,
    name_in_prose,
    plain_symbol,
)
from steelmark_generator.render.working import symbol_of
from steelmark_generator.variants.draw import shuffled
from steelmark_generator.variants.fairness import fails_clearly, is_clear_cut
from steelmark_grader.viva.change import ChangedSteps, GivenChange, Leaf, changes_of
from steelmark_grader.viva.limits import newly_governing, still_governs

_CLEAR_CHANGE = 0.04  # well beyond what a marker would take for rounding
_MOST_EFFORT, _MOST_STAGES = 32, 5  # about four minutes with a calculator
_ENOUGH_EFFORT = 10
_COMPARED = 8  # questions among which the best are picked


@dataclass(frozen=True, eq=False)
class WhatIf:
    """A question on how one step responds to one changed given.

    Its text is plain, with symbols such as `f_cd` as in problem files.
    """

    change: GivenChange
    step: Step
    path: ChangedSteps
    old: Value
    new: Value
    newly_governing: tuple[str, ...]  # a sentence for each limit that governs only after the change
    why_unchanged: str  # empty, unless the answer stays as it was

    @property
    def id(self) -> str:
        """An id that is the same for the same given and step, whatever the numbers."""
        return f"{self.step.problem.id}/{self.change.given}/{self.step.name}"

    @cached_property
    def kept(self) -> dict[str, Value]:
        """The design choices that the answer depends on, and that the question holds fixed."""
        steps, inputs = self.step.problem.steps, {leaf.name for leaf in self.path.stated}
        inputs = inputs.union(*(steps[name].depends_on for name in inputs if name in steps))
        return {name: value for name, value in self.change.design.items() if name in inputs}

    @property
    def stages(self) -> list[Step]:
        """The written steps that are worked again on the way to the answer."""
        return [step for step in self.path.worked[:-1] if step.written and step.kind != "formula"]

    @property
    def asks(self) -> str:
        """The question as it is asked aloud."""
        wanted = step_phrase(self.step, self.change.after)
        if self.step.kind == "choice":
            size = self.change.key.write(self.step.name)
            return self.with_context(f"For the {wanted}, does {size} still do? If not, what would?")
        is_word = self.step.kind == "word"
        return self.with_context(
            f"Decide afresh: {wanted}." if is_word else f"What happens to the {wanted}?"
        )

    def with_context(self, question: str) -> str:
        """Returns `question` under its part's heading, after the change and what is kept."""
        key, after = self.change.key, self.change.after
        altered = [self._datum(leaf) for leaf in self._stated if self.change.alters(leaf.name)]
        sentences = [
            self._change_text() + (f", so that {', '.join(altered)}." if altered else "."),
            *(after.text(note.says) for note in after.notes if not key.holds(note.when)),
            f"Keep {', '.join(self._datum(Name(n)) for n in self.kept)}." if self.kept else "",
            f"{self.step.part}: {lower_first(question)}" if self.step.part else question,
        ]
        return " ".join(filter(None, sentences))

    def _change_text(self) -> str:
        problem, key, name = self.step.problem, self.change.key, self.change.given
        old, new = key.write(name), self.change.after.write(name)
        description = problem.spec.given[name].about
        subject = description or name_in_prose(problem, name)
        if isinstance(key[name], float):
            with_symbol = f", {name}," if description and symbol(name).is_symbol else ""
            return f"{subject}{with_symbol} goes from {old} to {new}"
        if isinstance(key[name], Row):
            return f"{subject}: {new} in place of {old}"
        return f"{subject}: “{new}” in place of “{old}”"

    @property
    def data(self) -> list[str]:
        """The unchanged values that the answer needs, beside those in the statement."""
        unchanged = (leaf for leaf in self._stated if not self.change.alters(leaf.name))
        kept = set(map(Name, self.kept))
        return [self._datum(leaf) for leaf in unchanged if leaf not in kept]

    @property
    def conventions(self) -> list[str]:
        """The conventions that the key follows, for the steps where textbooks differ."""
        listed = (convention for step in self.path.worked for convention in step.spec.conventions)
        return list(dict.fromkeys(c.says for c in listed if not c.formula))

    @property
    def result(self) -> str:
        """The new value, with its unit."""
        return self.step.write(self.new)

    @property
    def answer(self) -> str:
        """The model answer: how the value changes, and why."""
        key, after = self.change.key, self.change.after
        on_the_way = "; ".join(
            f"{plain_symbol(step)}: {key.write(step.name)} → {after.write(step.name)}"
            for step in self.stages
        )
        working = [f"On the way, {on_the_way}."] if on_the_way else []
        return " ".join([self._outcome_text(), *self.newly_governing, *working])

    def _outcome_text(self) -> str:
        old, verb = self.change.key.write(self.step.name), "changes"
        if self.why_unchanged:
            return f"It stays at {old}: {self.why_unchanged}"
        if self.step.kind == "choice":
            return f"{old} no longer does; {self.result} would, or any that meets the checks."
        if (
            isinstance(self.old, float)
            and isinstance(self.new, float)
            and not self.step.spec.signed
        ):
            verb = "rises" if self.new > self.old else "falls"
        return f"It {verb} from {old} to {self.result}."

    @cached_property
    def _stated(self) -> list[Leaf]:
        """The values to state: those the working needs, and those now wrong in the statement."""
        problem, key = self.step.problem, self.change.key
        in_statement = placeholders(problem.spec.statement)
        names = (name for name in [*problem.givens, *problem.steps] if name in in_statement)
        outdated = list(filter(self.change.alters, names))
        words = {name for name in in_statement if isinstance(key.get(name), str)} - {*outdated}
        hidden = {name for name, given in problem.spec.given.items() if not key.holds(given.when)}
        return [
            leaf
            for leaf in dict.fromkeys([*map(Name, outdated), *self.path.stated])
            if leaf != Name(self.change.given) and leaf.name not in words | hidden
        ]

    def _datum(self, leaf: Leaf) -> str:
        """Returns a value after the change, with its name, as in `f_y = 250 N/mm²`."""
        problem, after = self.step.problem, self.change.after
        value = after.write(leaf.name)
        if isinstance(leaf, Column):
            cell = after.write(f"{leaf.name}.{leaf.column}")
            rows = {other.name for other in self.path.stated if isinstance(other, Column)}
            is_clear = len(rows) < 2 and leaf.column not in {*problem.givens, *problem.steps}
            return f"{column_in_prose(leaf.column)}{'' if is_clear else f' of {value}'} = {cell}"
        if not (step := problem.steps.get(leaf.name)):
            return given_in_prose(problem, leaf.name, value)
        about = lower_first(after.text(step.spec.asks or step.spec.about)).rstrip("?")
        if isinstance(after[leaf.name], float):
            return f"{plain_symbol(step)} = {value}" + (f" ({about})" if about else "")
        if step.kind == "choice":
            return f"the chosen {value}"
        return f"{about or plain_symbol(step)}: {value}"


def step_phrase(step: Step, values: Values) -> str:
    """Returns a step's name for the middle of a sentence, such as `bolt value, V_db`."""
    asks, shown = lower_first(values.text(step.spec.asks)).rstrip("?"), plain_symbol(step)
    has_symbol = step.kind != "word" and symbol_of(step.problem, step.name).is_symbol
    return f"{asks}, {shown}" if has_symbol and shown not in asks.split() else asks


def what_ifs(key: Values, random: Random, written: bool = False) -> Iterator[WhatIf]:
    """Yields questions on `key`: the best for each given, then the next best, and so on.

    `key` may hold a student's own design choices. With `written`, every answer is a number that
    differs from the old one, so that it cannot be guessed and is marked at a glance.
    """
    queues = deque(
        _what_ifs_on(key, n, random, written) for n in shuffled(key.problem.givens, random)
    )
    while queues:
        if what_if := next(queue := queues.popleft(), None):
            yield what_if
            queues.append(queue)


def best_what_ifs(
    key: Values,
    random: Random,
    count: int,
    written: bool = False,
    penalty: Callable[[str], int] = lambda _: 0,
) -> list[WhatIf]:
    """Returns up to `count` good questions, on different givens and steps.

    Those whose ids have a `penalty`, such as a neighbour's questions, come last.
    """
    offered, picked = list[WhatIf](), list[WhatIf]()
    for what_if in what_ifs(key, random, written):
        offered.append(what_if)
        if sum(not penalty(other.id) for other in offered) == max(_COMPARED, count):
            break

    def rank(what_if: WhatIf) -> tuple[int, float]:
        overlap = sum(_overlap(what_if, other) for other in picked)
        return penalty(what_if.id), overlap - merit(what_if)

    while offered and len(picked) < count:
        picked.append(best := min(offered, key=rank))
        offered.remove(best)
    return picked


def _overlap(what_if: WhatIf, other: WhatIf) -> float:
    return 1.5 * (what_if.change.given == other.change.given) + 0.6 * (what_if.step is other.step)


def _length(path: ChangedSteps) -> float:
    """Returns the work in a path, where 1 is the most that a written question may take."""
    return max(path.effort / _MOST_EFFORT, sum(step.written for step in path.worked) / _MOST_STAGES)


def merit(what_if: WhatIf) -> float:
    """Returns a score of how much a question tests. Under 1, it is simple arithmetic."""
    depth = min(what_if.path.effort / _ENOUGH_EFFORT, 1.0) - max(_length(what_if.path) - 0.8, 0.0)
    applies_a_clause = any(step.spec.marks > 1 for step in what_if.path.worked)
    return (
        depth
        + 0.5 * applies_a_clause
        + 0.7 * bool(what_if.newly_governing)
        - 0.3 * bool(what_if.why_unchanged)
    )


def _what_ifs_on(key: Values, given: str, random: Random, written: bool) -> Iterator[WhatIf]:
    found, asked = [], set()
    for change in changes_of(key, given, random):
        for step in key.problem.asked:
            with suppress(EvaluationError):
                if what_if := _what_if(change, step, written):
                    found.append(what_if)
    for what_if in sorted(found, key=lambda what_if: -merit(what_if) - 0.4 * random.random()):
        if what_if.id not in asked and _is_fair(what_if):
            asked.add(what_if.id)
            yield what_if


def _what_if(change: GivenChange, step: Step, written: bool) -> WhatIf | None:
    key, after = change.key, change.after
    kinds = ("quantity", "count") if written else ("quantity", "count", "word", "choice")
    if step.kind not in kinds or not step.formula or tables_in(step.formula.tree):
        return None
    if not any(map(change.alters, step.depends_on & change.givens.keys())):
        return None
    old, new, why = key[step.name], step.formula(after), ""
    if step.kind == "choice":
        is_worth_asking = len(step.group) <= 1 and fails_clearly(step, after)
    elif differ(old, new):
        is_worth_asking = not step.is_measured or _differs_clearly(step, old, new)
    else:
        is_worth_asking = bool(why := "" if written else still_governs(step, key, after))
    # Aloud, a student need only say how the answer changes and why, so the working may be longer.
    if not is_worth_asking or _length(path := change.path_to(step)) > (1 if written else 2):
        return None
    limits = (text for worked in path.worked for text in newly_governing(worked, key, after))
    return WhatIf(change, step, path, old, new, tuple(dict.fromkeys(limits)), why)


def _differs_clearly(step: Step, old: Value, new: Value) -> bool:
    assert isinstance(old, float) and isinstance(new, float)
    gap = abs(new - old) / max(abs(old), abs(new))
    return gap >= _CLEAR_CHANGE and not step.tolerance.accepts(old, new)


def _is_fair(what_if: WhatIf) -> bool:
    """Returns whether no answer depends on rounding and the kept design is safe. It is slow."""
    change, problem = what_if.change, what_if.step.problem
    discrete = (step for step in what_if.path.worked if step.written and not step.is_measured)
    try:
        if not (all(is_clear_cut(step, change.after) for step in discrete) and change.is_sensible):
            return False
        solved = Values(problem, change.givens | what_if.kept).complete()
    except EvaluationError:
        return False
    choices = [*what_if.kept, *([what_if.step.name] if what_if.step.kind == "choice" else [])]
    return all(solved.meets(problem.steps[name]) for name in choices)
