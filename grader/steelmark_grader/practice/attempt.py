"""A variant worked one step at a time. Every verdict comes from the marker of assignments."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.solve import Values, choice_dependencies
from steelmark_generator.render.drawings.layout import Drawing
from steelmark_generator.render.drawings.solution import solution_drawings
from steelmark_generator.render.hints import hints
from steelmark_generator.render.methods import working_with_method
from steelmark_generator.render.step_labels import answer_in_prose, name_in_prose
from steelmark_generator.render.working import Line, Working
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.marking import reasons
from steelmark_grader.marking.question import judge_steps
from steelmark_grader.marking.result import StepMark
from steelmark_grader.marking.student_values import is_plausible
from steelmark_grader.practice.offered_sections import not_in_table

StepOutcome = Literal["right", "helped", "missed"]
TRIES = 3
_ON_TRIAL = "Go on with that: its verdict comes once you have checked it. To change it, use back."
_FIGURES_FIRST = (
    "This answer rests on figures that you left blank, so it cannot be judged yet. "
    "Give those figures first, or use show. Your other answers are kept."
)


class Reply(NamedTuple):
    """One message to the student, with any lines of working."""

    tone: Literal["right", "wrong", "note"]
    says: str
    lines: tuple[Line, ...] = ()


def completing_step(choice: Step) -> Step:
    """Returns the step that completes a choice: the last of its group, or of its checks."""
    steps = choice.problem.solved
    needed = [
        step for step in steps if step in choice.group or step.name in choice_dependencies(choice)
    ]
    return needed[-1]


@dataclass(frozen=True)
class Attempt:
    """The state of one practice problem. Each move returns a new state, with the replies."""

    key: Values
    to_ask: tuple[str, ...]  # the student is given the answer to any other step before these
    answers: Mapping[str, str] = field(default_factory=dict)  # of the steps done so far
    revealed: frozenset[str] = frozenset()  # the steps whose answers the student was given
    missed: frozenset[str] = frozenset()
    helped: frozenset[str] = frozenset()  # the steps for which a hint was taken
    tries: int = 0  # wrong answers to the step that is due
    hints_taken: int = 0

    @classmethod
    def start(cls, key: Values, only: Collection[str] = ()) -> "Turn":
        """Returns a new attempt at every step, or at `only` these and their choices' checks."""
        steps = key.problem.solved
        names = {step.name for step in steps if not only or step.name in only}
        for choice in (step for step in reversed(steps) if step.kind == "choice"):
            if names & {member.name for member in choice.group}:
                span = steps[
                    steps.index(choice.group[0]) : steps.index(completing_step(choice)) + 1
                ]
                names |= {step.name for step in span}
        return cls(key, tuple(step.name for step in steps if step.name in names))._advance([])

    @property
    def step(self) -> Step | None:
        """The step that is due, or None at the end."""
        if all(name in self.answers for name in self.to_ask):
            return None
        return next(step for step in self.key.problem.solved if step.name not in self.answers)

    @property
    def position(self) -> str:
        """The place of the step that is due, such as "Step 2 of 7"; empty at the end."""
        step = self.step
        return f"Step {self.to_ask.index(step.name) + 1} of {len(self.to_ask)}" if step else ""

    @cached_property
    def marks(self) -> dict[str, StepMark]:
        """The mark of every step, on the answers so far."""
        typed = {name: TypedAnswer.of(text) for name, text in self.answers.items()}
        marks = judge_steps(self.key.problem, self.key.givens, typed)
        return {mark.step.name: mark for mark in marks}

    @property
    def on_trial(self) -> list[Step]:
        """The student's choices that still wait for their verdict."""
        return [
            step
            for step in self.key.problem.asked
            if step.kind == "choice"
            and self.answers.get(step.name)
            and step.name not in self.revealed
            and completing_step(step).name not in self.answers
        ]

    @property
    def outcomes(self) -> dict[str, StepOutcome]:
        """How each step has gone. A skipped one counts only at the end: it may yet be waived."""
        outcomes: dict[str, StepOutcome] = {}
        waiting = {step.name for step in self.on_trial}
        for name in self.to_ask:
            if name in self.missed:
                outcomes[name] = "missed"
            elif self.answers.get(name) and name not in waiting:
                outcomes[name] = "helped" if name in self.helped else "right"
            elif not self.step:
                outcomes[name] = "right" if self.marks[name].status == "waived" else "missed"
        return outcomes

    def solution(self) -> list[tuple[Step, list[Line]]]:
        """Returns the worked solution, on the student's own conventions and sound choices."""
        key, working = self._own_key(), Working()
        whole = ((step, working_with_method(step, key, working)) for step in key.problem.asked)
        return [(step, lines) for step, lines in whole if lines]

    def drawings(self) -> list[Drawing]:
        """Returns the drawings that end that solution."""
        return solution_drawings(self._own_key())

    def _own_key(self) -> Values:
        """Returns the key under the student's own conventions and accepted choices."""
        problem = next(iter(self.marks.values())).step.problem
        chosen = {
            name: mark.expected
            for name, mark in self.marks.items()
            if mark.step.kind == "choice" and mark.expected is not None
        }
        return Values(problem, self.key.givens | chosen).complete()

    def respond(self, move: str) -> "Turn":
        """Returns the result of what the student typed: an answer, or hint, show, skip or back."""
        commands = {"hint": self.hint, "show": self.show, "skip": self.skip, "back": self.back}
        command = commands.get(move.strip().casefold())
        return command() if command else self.answer(move)

    def answer(self, text: str) -> "Turn":
        """Marks an answer to the step that is due. After `TRIES` wrong ones, shows the answer."""
        step = self._due
        after = self._with_answer(text)
        mark = after.marks[step.name]
        if turn := self._without_a_verdict(mark, text):
            return turn
        if (
            step.kind == "choice"
            and completing_step(step) is not step
            and after._may_be_tried(step)
        ):
            return after._advance([Reply("note", _ON_TRIAL)])
        if mark.status in ("correct", "carried") and not (step.kind == "choice" and mark.mistake):
            return after._judge_choices(step, [Reply("right", _right_message(mark))])
        if step.kind == "choice" and (len(step.group) > 1 or _lacks_figures(mark)):
            return after._judge_choices(step, [])
        retry = replace(self, missed=self.missed | {step.name}, tries=self.tries + 1)
        chosen = f"{_choice_in_words([mark])}: " if step.kind == "choice" else ""
        verdict = Reply("wrong", chosen + fault_message(mark))
        if retry.tries < TRIES:
            return retry, [verdict]
        shown, replies = retry.show()
        return shown, [verdict, *replies]

    def _without_a_verdict(self, mark: StepMark, text: str) -> "Turn | None":
        """Returns the turn for an answer that is neither right nor wrong, and so costs no try."""
        step = self._due
        if mark.status in ("blank", "waived"):
            if route := route_that_skips(step):
                note = Reply("note", f"Left blank: it is not needed if you use {route}.")
                return self._with_answer("")._judge_choices(step, [note])
            return self, [Reply("note", mark.message)]
        if mark.status == "unreadable":
            return self, [Reply("note", not_in_table(step, text) or mark.message)]
        if mark.message.startswith(reasons.NOT_OFFERED):
            return self, [Reply("note", reasons.NOT_OFFERED)]
        if mark.message.startswith(reasons.GUESSED):
            kept = {
                name: typed
                for name, typed in self.answers.items()
                if typed or name not in step.depends_on or self.marks[name].status == "waived"
            }
            if len(kept) < len(self.answers):
                reopened = replace(self, answers=kept, tries=0, hints_taken=0)
                return reopened, [Reply("note", _FIGURES_FIRST)]
        return None

    def hint(self) -> "Turn":
        """Gives the next hint for the step that is due."""
        step, known = self._due_with_values()
        all_hints, taken = hints(step, known), self.hints_taken
        if taken >= len(all_hints):
            return self, [Reply("note", "There are no more hints for this step.")]
        helped = replace(self, helped=self.helped | {step.name}, hints_taken=taken + 1)
        return helped, [
            Reply("note", f"Hint {taken + 1} of {len(all_hints)}", tuple(all_hints[taken]))
        ]

    def show(self) -> "Turn":
        """Gives up the step, and goes on from its right answer."""
        step, known = self._due_with_values()
        after, value = replace(self, missed=self.missed | {step.name})._with_right_answer()
        lines = working_with_method(step, known)
        lines = lines[:1] if step.kind == "choice" and not step.formula else lines
        return after._judge_choices(
            self._due, [Reply("note", f"The answer is {value}.", tuple(lines))]
        )

    def skip(self) -> "Turn":
        """Leaves the step blank. A design choice is shown instead."""
        if self._due.kind == "choice":  # nobody can go on without knowing what was chosen
            return self.show()
        return self._with_answer("")._judge_choices(self._due, [Reply("note", "Left blank.")])

    def back(self) -> "Turn":
        """Goes back to the latest choice that still waits for its verdict."""
        if not self.on_trial:
            return self, [Reply("note", "There is no choice on trial to go back to.")]
        return self._back_to(self.on_trial[-1]), []

    @property
    def _due(self) -> Step:
        assert self.step, "the attempt is over"
        return self.step

    def _due_with_values(self) -> tuple[Step, Values]:
        """Returns the step that is due, under the student's conventions, with their values."""
        mark = self.marks[self._due.name]
        values = {name: value for name, value in mark.used.items() if name in self.answers}
        return mark.step, Values(mark.step.problem, self.key.givens | values)

    def _with_answer(self, text: str) -> Self:
        return replace(self, answers={**self.answers, self._due.name: text}, tries=0, hints_taken=0)

    def _with_right_answer(self) -> tuple[Self, str]:
        step, known = self._due_with_values()
        value = self.marks[step.name].expected
        with suppress(EvaluationError):  # no bolt may suit a trial section
            value = known.answer(step.name)
        assert value is not None
        after = self._with_answer(str(step.problem.json_value(step.name, value)))
        return replace(after, revealed=self.revealed | {step.name}), answer_in_prose(step, value)

    def _may_be_tried(self, choice: Step) -> bool:
        """Returns whether later steps can be marked on a choice, which may yet prove to fail."""
        mark = self.marks[choice.name]
        if mark.reading.value is None or mark.expected is None:
            return False
        if choice is not choice.group[-1]:
            return True
        return all(
            member.mistake in (None, "unsafe")
            and member.status != "unit-slip"
            and (
                member.reading.value is None
                or member.expected is None
                or is_plausible(member.reading.value, [member.expected], member.step)
            )
            for member in self._group_marks(choice)
        )

    def _group_marks(self, choice: Step) -> list[StepMark]:
        """Returns the marks of the choices in this one's group that the student made."""
        names = (member.name for member in choice.group if member.name not in self.revealed)
        return [self.marks[name] for name in names if self.answers.get(name)]

    def _faults_in(self, choice: Step, marks: list[StepMark]) -> list[StepMark]:
        """Returns the marks that reject a choice, which may be on a revealed step of its group."""
        shown = [self.marks[member.name] for member in choice.group if member.name in self.revealed]
        faults = [mark for mark in marks if mark.share < 1 and not _lacks_figures(mark)]
        return faults + [mark for mark in shown if mark.mistake]

    def _choices_to_judge(self, just_done: Step) -> Iterator[tuple[Step, list[StepMark]]]:
        """Yields the last choice of each group that is due its verdict, with the group's marks.

        It is due once its last check is done, or at once if no later step can be marked on it.
        """
        for choice in self.key.problem.asked:
            if choice.kind == "choice" and choice is choice.group[-1]:
                is_refused = choice is just_done and not self._may_be_tried(choice)
                marks = self._group_marks(choice)
                if marks and (completing_step(choice) is just_done or is_refused):
                    yield choice, marks

    def _judge_choices(self, just_done: Step, replies: list[Reply]) -> "Turn":
        """Gives the verdict on each choice that the step just done completes, and goes on."""
        missed = self.missed
        for choice, marks in self._choices_to_judge(just_done):
            faults = self._faults_in(choice, marks)
            chosen = _choice_in_words(marks)
            if faults or _lacks_figures(marks[0]):
                replies = _without_right_verdicts(replies, just_done, choice)
            if faults:
                # A trial section that fails its check is normal in design, and is no miss.
                is_trial = choice is not just_done and choice.options and choice.options.table
                failed = set() if is_trial else {mark.step.name for mark in faults}
                message = f"{chosen}: {fault_message(faults[0])} Choose again."
                retry = replace(self._back_to(choice), missed=self.missed | failed)
                return retry, [*replies, Reply("wrong", message)]
            if _lacks_figures(marks[0]):  # they were skipped, so choosing again would not help
                missed |= {mark.step.name for mark in marks}
                replies = [*replies, Reply("wrong", f"{chosen}: {marks[0].message}")]
            elif choice is not just_done:
                replies = [*replies, Reply("right", f"{chosen}: {_right_message(marks[0])}")]
        return replace(self, missed=missed)._advance(replies)

    def _back_to(self, choice: Step) -> Self:
        steps = self.key.problem.solved
        earlier = (step.name for step in steps[: steps.index(choice.group[0])])
        kept = {name: self.answers[name] for name in earlier if name in self.answers}
        return replace(
            self, answers=kept, revealed=self.revealed.intersection(kept), tries=0, hints_taken=0
        )

    def _advance(self, replies: list[Reply]) -> "Turn":
        """Goes on to the next step to ask, and reveals the answers to those passed over."""
        attempt, lines = self, []
        while (step := attempt.step) and step.name not in self.to_ask:
            attempt, answer = attempt._with_right_answer()
            asks = step.under_part(self.key.text(step.spec.asks))
            lines.append(Line(f"{asks}: {answer}", [], []))
        return attempt, [
            *replies,
            *([Reply("note", "Already found", tuple(lines))] if lines else []),
        ]


Turn = tuple[Attempt, list[Reply]]


def route_that_skips(step: Step) -> str:
    """Returns the name of a route, such as a table, that does not need this step; or nothing."""
    routes = (route for other in step.problem.solved for route in other.spec.routes)
    return next((route.says for route in routes if step.name in route.skips), "")


def _choice_in_words(marks: list[StepMark]) -> str:
    """Returns what the student chose, to open its verdict: `Your choice of ISMB 250`."""
    phrases = []
    for mark in marks:
        problem, name, value = mark.step.problem, mark.step.name, mark.reading.value
        label = name_in_prose(problem, name)
        written = label if value is None else problem.write(name, value)
        phrases.append(f"{label} = {written}" if isinstance(value, float) else written)
    return f"Your choice of {reasons.listed(phrases)}"


def _without_right_verdicts(replies: list[Reply], just_done: Step, choice: Step) -> list[Reply]:
    """Returns the replies without "Correct", which would mislead above a failed choice."""
    others = [reply for reply in replies if reply.tone != "right"]
    if just_done in choice.group or len(others) == len(replies):
        return others
    return [*others, Reply("note", "Your last answer is accepted, and completes the check.")]


def _lacks_figures(mark: StepMark) -> bool:
    return mark.message.startswith(reasons.NEEDS_FIGURES)


def _right_message(mark: StepMark) -> str:
    """Returns the message for an accepted answer. "Carried" would reveal a failing trial choice."""
    return "Correct." if mark.status == "carried" else mark.message


def fault_message(mark: StepMark) -> str:
    """Returns the marker's reason, less any sentence that gives the answer or speaks of marks."""
    if mark.status != "wrong" or "should be" not in mark.message:
        return mark.message
    _, *more = re.split(r"(?<=\.) ", mark.message)
    return " ".join(
        ["That is not it.", *(sentence for sentence in more if "marks" not in sentence)]
    )
