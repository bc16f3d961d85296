"""Makes numeric multiple-choice questions from a variant.

The stem is the question's text. The distractors, or wrong options, come from the named mistakes.
A bank problem gives six questions on average; one with few named mistakes often gives none.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import product
from random import Random

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.rounding import ACCEPTED_ROUNDINGS
from steelmark_generator.core.tables import Value
from steelmark_generator.core.tolerance import Tolerance
from steelmark_generator.formula.branches import branch_taken
from steelmark_generator.formula.tree import Column, Name, tables_in, variables_in
from steelmark_generator.problem.marking_rules import SIGN_REVERSED
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.problem.text import placeholders
from steelmark_generator.questions.concepts import OPTION_COUNT, ConceptQuestion, Option
from steelmark_generator.render.equation_text import equation_in_prose
from steelmark_generator.render.figure import figure
from steelmark_generator.render.step_labels import column_in_prose, given_in_prose, plain_symbol
from steelmark_generator.variants.borderline import borderline_notes
from steelmark_generator.variants.draw import shuffled

_MAX_DEPTH = 3  # of written steps left to the student, the asked one included
# Options differ by this much more than the tolerance, so that rounding never picks between them.
_CLEARANCE = 0.02
_MAX_RATIO = 20  # an option further from the answer than this tempts nobody

_AcceptedValues = list[tuple[float, Tolerance]]  # each value, and how near an answer must be


def numeric_questions(key: Values, random: Random) -> list[ConceptQuestion]:
    """One question for each step of this variant that has three good distractors."""
    drawing = figure(key)
    questions, borderline = [], set(borderline_notes(key))
    for step in key.problem.asked:
        if (
            step.kind != "formula"
            and _can_be_left_to_student(step)
            and key[step.name]
            and not step.depends_on & borderline  # or it would have two right answers
            and (found := _task_and_distractors(step, key, random))
        ):
            task, wrong = found
            right = Option(says=key.write(step.name), why=task.working(), right=True)
            question = ConceptQuestion(
                id=f"{key.problem.id}/{step.name}",
                kind="multiple-choice",
                topic=key.problem.spec.topic,
                bloom="apply",
                clause=step.spec.clause,
                marks=1 if len(task.stages) == 1 else 2,
                asks=task.stem(),
                answer=right.says,
                options=(right, *wrong),
                problems=(key.problem.id,),
                figure=drawing,
            )
            questions.append(question.shuffled(random))
    return questions


class _Task:
    """What the student works out on the way to a step, and what the stem must state for that.

    `worked` holds the steps that are left to the student, in order. `stages` holds those that count
    as work, which go at most `depth` deep. `stated` holds the other values that they use.
    """

    def __init__(self, step: Step, key: Values, depth: int) -> None:
        self.step, self.key, steps = step, key, key.problem.steps
        depth_left, used = {step.name: depth}, dict[Name | Column, None]()
        for current in reversed(steps.values()):
            if current.name in depth_left and current.formula:
                tree, facts = branch_taken(current.formula, key)
                for leaf in (leaf for part in (tree, *facts) for leaf in variables_in(part)):
                    used[leaf] = None
                    if (earlier := steps.get(leaf.name)) and _can_be_left_to_student(earlier):
                        left = depth_left[current.name] - _counts_as_work(earlier)
                        if left > depth_left.get(earlier.name, 0):
                            depth_left[earlier.name] = left
        self.worked = {name: steps[name] for name in steps if name in depth_left}
        self.stages = list(filter(_counts_as_work, self.worked.values()))
        self.stated = [
            leaf for leaf in used if isinstance(leaf, Column) or leaf.name not in depth_left
        ]

    def starting_values(self, problem: Problem) -> Values:
        """The key's values, without those that the student must work out."""
        return Values(problem, {n: v for n, v in self.key.items() if n not in self.worked})

    def mistakes(self) -> Iterator[tuple[float, str]]:
        """The answer that each named mistake leads to, and what to say of it."""
        for step in (step for step in self.worked.values() if step.written):
            for named in (named for named in step.mistakes if named.source in self.worked):
                with suppress(EvaluationError):
                    work = self.starting_values(self.key.problem)
                    work[step.name] = mistaken = named.formula(self.key)
                    why = self.key.text(named.mistake.says, answer=step.write(mistaken))
                    if step is not self.step and _counts_as_work(step):
                        why = f"This follows from {_equation(step, work)}. {why}"
                    if isinstance(value := work[self.step.name], float):
                        yield value, why

    def fillers(self) -> Iterator[tuple[float, str]]:
        """Distractors that suit any step: the wrong sign, or the value of an earlier step."""
        answer = self.key[self.step.name]
        if self.step.spec.signed and isinstance(answer, float):
            yield -answer, SIGN_REVERSED
        for step in reversed(self.stages[:-1]):
            value = self.key[step.name]
            if step.unit.name and step.unit == self.step.unit and isinstance(value, float):
                yield value, f"This is an earlier step: {_value_with_description(step, self.key)}."

    def stem(self) -> str:
        """The text of the question."""
        key, names = self.key, {leaf.name for leaf in self.stated}
        lines = [" ".join(key.wording())]
        lines += [f"{heading}: {', '.join(items)}." for heading, items in self._data().items()]
        if earlier := [step for step in key.problem.steps.values() if step.name in names]:
            found = "; ".join(_value_with_description(step, key) for step in earlier)
            lines.append(f"Already found: {found}.")
        if conventions := self._conventions_to_state():
            lines.append(f"Take {' and '.join(conventions)}.")
        asks = self.step.under_part(f"{key.text(self.step.spec.asks)}, {plain_symbol(self.step)}")
        return "\n".join([*lines, f"Answer this step only. {asks} = ?"])

    def _data(self) -> dict[str, list[str]]:
        """The givens, constants and table cells that the stem lists, under their headings."""
        key, problem = self.key, self.key.problem
        in_statement, data = placeholders(problem.spec.statement), defaultdict(list)
        for leaf in self.stated:
            if isinstance(leaf, Column):
                value = key.write(f"{leaf.name}.{leaf.column}")
                heading = f"For {_row_label(leaf.name, key.write(leaf.name))}"
                data[heading].append(f"{column_in_prose(leaf.column)} = {value}")
            elif leaf.name in problem.constants or (
                leaf.name in problem.givens
                and key.holds(problem.spec.given[leaf.name].when)
                and (isinstance(key[leaf.name], float) or leaf.name not in in_statement)
            ):
                data["Given"].append(self._given_text(leaf.name))
        return data

    def _given_text(self, name: str) -> str:
        problem = self.key.problem
        constant = problem.spec.constant.get(name)
        about = f" ({constant.about})" if constant and constant.about else ""
        return given_in_prose(problem, name, self.key.write(name)) + about

    def _conventions_to_state(self) -> list[str]:
        """The key's conventions, wherever another would lead a student off the right option."""
        found = (
            convention.says
            for step in self.worked.values()
            if any(
                self._changes_answer(other.id) for other in step.spec.conventions if other.formula
            )
            for convention in step.spec.conventions
            if not convention.formula
        )
        return list(dict.fromkeys(found))

    def _changes_answer(self, convention: str) -> bool:
        values = self.starting_values(self.key.problem.with_conventions([convention]))
        with suppress(EvaluationError):
            return not self.step.tolerance.accepts(values[self.step.name], self.key[self.step.name])
        return True

    def working(self) -> str:
        """The explanation of the right option: each step's formula, and what it comes to."""
        sentences = [
            equation_in_prose(step, self.key)
            for step in self.worked.values()
            if step.kind != "formula" and isinstance(self.key[step.name], float)
        ]
        return "; ".join(sentences) + "."


def _task_and_distractors(
    step: Step, key: Values, random: Random
) -> tuple[_Task, list[Option]] | None:
    """The shortest task with enough distractors. Failing that, one of them may be a filler."""
    accepted, fallback = _accepted_answers(step, key), None
    for depth in range(1, _MAX_DEPTH + 1):
        task, taken = _Task(step, key, depth), list(accepted)
        mistakes = shuffled(task.mistakes(), random)
        wrong = [
            option for value, why in mistakes if (option := _distractor(step, value, why, taken))
        ]
        if len(wrong) >= OPTION_COUNT - 1:
            return task, wrong[: OPTION_COUNT - 1]
        if len(wrong) == OPTION_COUNT - 2 and not fallback:
            fillers = (_distractor(step, value, why, taken) for value, why in task.fillers())
            if filler := next(filter(None, fillers), None):
                fallback = task, [*wrong, filler]
    return fallback


def _distractor(step: Step, value: float, why: str, taken: _AcceptedValues) -> Option | None:
    """An option, if the value is believable and far from all in `taken`. It is added there."""
    answer, margin = taken[0][0], _CLEARANCE * abs(value)
    if not 1 / _MAX_RATIO <= abs(value / answer) <= _MAX_RATIO:
        return None
    if (value * answer < 0 and not step.spec.signed) or (step.kind == "count" and value % 1):
        return None
    for other, tolerance in taken:
        nearer = min(max(other, value - margin), value + margin)
        if tolerance.accepts(nearer, other) or tolerance.accepts(other, nearer):
            return None
    taken.append((value, step.tolerance))
    return Option(says=step.write(value), why=why)


def _accepted_answers(step: Step, key: Values) -> _AcceptedValues:
    """The key's answer, then what any convention, route or usual rounding makes of it."""
    problem = key.problem
    chain = [needed for needed in problem.steps.values() if needed.name in step.depends_on]
    convention_sets = dict.fromkeys(tuple(c.id for c in step.spec.conventions) for step in chain)
    fixed = key.givens | {step.name: key[step.name] for step in chain if step.kind == "choice"}
    found = [(key[step.name], step.tolerance)]
    for conventions in product(*filter(None, convention_sets)):
        adjusted = problem.with_conventions(conventions)
        unrounded = Values(adjusted, fixed)
        starts = [
            (values, 0.0) for values in (key, unrounded, *_rounded_solutions(adjusted, fixed, step))
        ]
        for earlier in (adjusted.steps[needed.name] for needed in chain if needed is not step):
            for method in earlier.methods[1:]:
                with suppress(EvaluationError):
                    routed = Values(adjusted, fixed | {earlier.name: method.formula(unrounded)})
                    starts.append((routed, method.tolerance.relative))
        for method, (values, extra) in product(adjusted.steps[step.name].methods, starts):
            # A value read from a table adds its own tolerance to this step's.
            tolerance = replace(method.tolerance, relative=method.tolerance.relative + extra)
            with suppress(EvaluationError):
                found.append((method.formula(values), tolerance))
    return [
        (value, tolerance) for value, tolerance in dict.fromkeys(found) if isinstance(value, float)
    ]


def _rounded_solutions(
    problem: Problem, fixed: Mapping[str, Value], step: Step
) -> Iterator[Values]:
    """The work of students who round every figure on the way to a step."""
    earlier = [other for other in problem.written if other.name in step.depends_on - {step.name}]
    for rounding in ACCEPTED_ROUNDINGS:
        with suppress(EvaluationError):
            yield Values(problem, fixed).round_steps(earlier, rounding)


def _can_be_left_to_student(step: Step) -> bool:
    """Whether the student can work out this step from the stem.

    A stem prints no table, so what is read from one is stated, as are choices and verdicts.
    """
    if not step.formula or tables_in(step.formula.tree):
        return False
    return step.is_number or step.kind == "formula" or not step.written


def _counts_as_work(step: Step) -> bool:
    """Whether a step counts as work of its own. A formula step is part of the one that uses it."""
    return step.written and step.kind != "formula"


def _equation(step: Step, values: Values) -> str:
    return f"{plain_symbol(step)} = {values.write(step.name)}"


def _value_with_description(step: Step, key: Values) -> str:
    about = key.text(step.spec.asks or step.spec.about)
    if not isinstance(key[step.name], float):
        return f"{about or plain_symbol(step)}: {key.write(step.name)}"
    return f"{_equation(step, key)} ({about})" if about else _equation(step, key)


def _row_label(name: str, row: str) -> str:
    return row if row[:1].isalpha() else f"{name.replace('_', ' ')} {row}"
