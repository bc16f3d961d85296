"""Solves a problem: each step is worked out when it is first needed."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import TypedDict

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.tables import Value
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.plain_algebra import as_text
from steelmark_generator.problem.formula_answers import in_symbols
from steelmark_generator.problem.marking_rules import without_stored_rules
from steelmark_generator.problem.model import Check, Problem, Step
from steelmark_generator.problem.schema import Note
from steelmark_generator.problem.text import fill, placeholders


class _StepError(EvaluationError):
    """An evaluation error that already names its step."""


@lru_cache(maxsize=1024)
def choice_dependencies(choice: Step) -> frozenset[str]:
    """Every name that a choice's checks depend on."""
    return choice.problem.dependencies(*(check.formula for check in choice.checks))


@lru_cache(maxsize=1024)
def earlier_choices(choice: Step) -> tuple[Step, ...]:
    """The choices made before this one that belong to its group, or that its checks depend on."""
    steps, needed = choice.problem.written, choice_dependencies(choice)
    earlier = (step for step in steps[: steps.index(choice)] if step.kind == "choice")
    return tuple(step for step in earlier if step.name in needed or step in choice.group)


@lru_cache(maxsize=1024)
def follows_from(choice: Step) -> frozenset[str]:
    """A choice, and every later step whose value may change with it."""
    problem, found = choice.problem, {choice.name}
    steps = list(problem.steps.values())
    for step in steps[steps.index(choice) + 1 :]:
        formulas = [step.formula] if step.formula else [check.formula for check in step.checks]
        if found & problem.dependencies(*formulas):
            found.add(step.name)
    return frozenset(found)


class Values(dict[str, Value]):
    """A problem's values by name. Those not `known` are calculated when they are first read."""

    def __init__(
        self,
        problem: Problem,
        known: Mapping[str, Value],
        instead: Mapping[str, Formula] | None = None,
    ) -> None:
        """`instead` holds formulas that take the place of some steps' own."""
        super().__init__(problem.constants)
        self.update(known)
        self.problem, self.instead = problem, instead

    def __bool__(self) -> bool:
        """True even with no value yet, as for a question that has no givens."""
        return True

    def __missing__(self, name: str) -> Value:
        step = self.problem.steps[name]
        formula = self.instead.get(name, step.formula) if self.instead else step.formula
        try:
            self[name] = value = formula(self) if formula else self._preferred(step)
        except _StepError:
            raise
        except EvaluationError as error:
            raise _StepError(f"step {name}: {error}") from None
        return value

    @property
    def givens(self) -> dict[str, Value]:
        """The givens of this variant, without its steps."""
        return {name: self[name] for name in self.problem.givens}

    @property
    def design(self) -> dict[str, Value]:
        """The value of each design choice."""
        return {s.name: self[s.name] for s in self.problem.written if s.kind == "choice"}

    @property
    def notes(self) -> list[Note]:
        """The problem's notes that apply to this variant."""
        return [note for note in self.problem.spec.notes if self.holds(note.when)]

    @property
    def names_in_wording(self) -> set[str]:
        """The names whose values the statement, or a note that applies, states."""
        wording = [self.problem.spec.statement, *(note.says for note in self.notes)]
        return set(placeholders(" ".join(wording)))

    def _preferred(self, step: Step) -> Value:
        """The cheapest option that passes all checks, or else all checks of strength."""
        strong_enough = []
        for trial in self.trials(step):
            if trial.passes(check for check in step.checks if not check.is_fit):
                if trial.passes(check for check in step.checks if check.is_fit):
                    return trial[step.name]
                strong_enough.append(trial[step.name])
        if strong_enough:
            return strong_enough[0]
        raise EvaluationError("none of its options meets the checks")

    def trials(self, step: Step) -> Iterator["Values"]:
        """These values with each option of a choice in turn, the cheapest first."""
        assert step.options
        for earlier in earlier_choices(step):  # fix them now, or each trial would choose its own
            self[earlier.name]
        costs = {}
        for option in list(step.options.each(self)):
            with suppress(EvaluationError):
                costs[option] = step.cost.number(
                    {step.name: option}  # much quicker than a copy of all the values
                    if step.cost.inputs == (step.name,)
                    else self._with_option(step, option)
                )
        return (self._with_option(step, option) for option in sorted(costs, key=costs.__getitem__))

    def _with_option(self, step: Step, option: Value) -> "Values":
        trial = Values(self.problem, self, self.instead)
        trial[step.name] = option
        return trial

    def meets(self, choice: Step) -> bool:
        """Whether these values pass every check of a choice."""
        return self.passes(choice.checks)

    def passes(self, checks: Iterable[Check]) -> bool:
        """Whether all of these hold. One that cannot be worked out does not."""
        try:
            return all(check.formula(self) for check in checks)
        except EvaluationError:
            return False

    def without_choice(self, choice: Step) -> "Values":
        """These values without a choice, and without all that follows from it."""
        later = follows_from(choice)
        return Values(self.problem, {n: value for n, value in self.items() if n not in later})

    def complete(self) -> "Values":
        """Work out every step now, in order, so that a failure shows at once."""
        for name, step in self.problem.steps.items():
            if step.has_key:
                self[name]
        return self

    def round_steps(self, steps: Iterable[Step], rounding: Callable[[float], float]) -> "Values":
        """Work out these steps in order, and round each number before the next step uses it."""
        for step in steps:
            if isinstance(value := self[step.name], float):
                self[step.name] = rounding(value / step.unit.size) * step.unit.size
        return self

    def answer(self, name: str) -> Value:
        """What a student should write for a step."""
        step = self.problem.steps[name]
        return as_text(in_symbols(step, self)) if step.kind == "formula" else self[name]

    def write(self, name: str) -> str:
        """A given, a step or a table's cell such as `section.t_f`, as text with its unit."""
        is_cell = name not in self.problem.types
        return self.problem.write(name, self.problem.formula(name)(self) if is_cell else self[name])

    def holds(self, test: str) -> bool:
        """Whether a condition, given as a formula's text, is true. An empty one is."""
        return not test or bool(self.problem.formula(test)(self))

    def wording(self) -> list[str]:
        """The statement, and the notes that apply to this variant."""
        spec = self.problem.spec
        notes = [note.says for note in self.notes]
        printed = (spec.lecturer.printed_as.get(prose, prose) for prose in (spec.statement, *notes))
        statement, *notes = map(without_stored_rules, printed)
        return [self.text(prose) for prose in (statement, *filter(None, notes))]

    def running_text(self, more: Iterable[str], longest: int) -> str:
        """The statement, its notes and `more` sentences, as one text.

        Each starts a new line if together they have over `longest` characters.
        What follows a lecturer's own statement always starts a new line.
        """
        statement, *notes = parts = [*self.wording(), *more]
        gap = "\n" if sum(map(len, parts)) > longest else " "
        first_gap = "\n" if self.problem.spec.lecturer.has_own_statement else gap
        return first_gap.join(filter(None, [statement, gap.join(notes)]))

    def text(self, prose: str, **extra: str) -> str:
        """Prose with its `{{ name }}` placeholders filled in, from `extra` or from these values.

        One that names no value, as a lecturer's model answer may, stays as it was typed.
        """
        problem = self.problem

        def value_of(name: str) -> str:
            if name in problem.types or name.rpartition(".")[0] in problem.rows:
                return problem.write(name, problem.formula(name)(self))
            return extra.get(name, f"{{{{ {name} }}}}")

        return fill(prose, value_of)


class GivenValue(TypedDict):
    """A given in JSON."""

    value: float | str
    unit: str


class StepValue(TypedDict):
    """An asked step in JSON. A manual step has no value."""

    name: str
    kind: str
    value: float | str | None
    unit: str
    marks: float


class SolvedVariant(TypedDict):
    """A solved variant in JSON."""

    problem: str
    given: dict[str, GivenValue]
    steps: list[StepValue]


def as_json(values: Values, step_marks: Mapping[str, float] | None = None) -> SolvedVariant:
    """The givens and answers in their displayed units, with these marks or the problem's own."""
    problem = values.problem
    return {
        "problem": problem.id,
        "given": {
            name: {"value": problem.json_value(name, values[name]), "unit": given.unit.name}
            for name, given in problem.givens.items()
        },
        "steps": [
            {
                "name": step.name,
                "kind": step.kind,
                "value": problem.json_value(step.name, values.answer(step.name))
                if step.has_key
                else None,
                "unit": step.unit.name,
                "marks": (step_marks or problem.step_marks)[step.name],
            }
            for step in problem.asked
        ],
    }
