"""An attempt with all that happened in it: what was typed, the hints, and the trial choices."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

from steelmark_generator.problem.solve import Values
from steelmark_grader.practice.attempt import Attempt, Reply, StepOutcome

StepResult = Literal["right", "hinted", "shown", "missed"]


class ChoiceTrial(NamedTuple):
    """A design choice that was tried and then refused or given up."""

    step: str
    choice: str
    verdict: str  # empty if the student went back before it was checked


@dataclass(frozen=True)
class Transcript:
    """An attempt and its history. The same moves always give the same transcript."""

    attempt: Attempt
    replies: tuple[Reply, ...] = ()  # to the latest move that was not a request for a hint
    last_answer: tuple[str, str] | None = None  # the step and the text that `replies` are about
    hints: Mapping[str, tuple[Reply, ...]] = field(default_factory=dict)
    typed: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    trials: tuple[ChoiceTrial, ...] = ()
    given_up: frozenset[str] = frozenset()  # steps that were shown with no answer tried
    outcomes_so_far: frozenset[tuple[str, StepOutcome]] = frozenset()  # with those since changed

    @classmethod
    def start(cls, key: Values, only: Collection[str] = ()) -> Self:
        """Returns the transcript of a new attempt at every step, or at `only` these."""
        attempt, replies = Attempt.start(key, only)
        return cls(attempt, tuple(replies))

    def after(self, move: str) -> Self:
        """Returns the transcript after an answer, or after hint, show, skip or back."""
        if not (step := self.attempt.step):
            return self
        attempt, replies = self.attempt.respond(move)
        command = move.strip().casefold()
        moved = replace(
            self,
            attempt=attempt,
            outcomes_so_far=self.outcomes_so_far.union(attempt.outcomes.items()),
        )
        if command == "hint":
            hints = self.hints.get(step.name, ())
            given = {reply.says for reply in hints}
            hints += tuple(reply for reply in replies if reply.says not in given)
            return replace(moved, hints={**self.hints, step.name: hints})
        if command in ("show", "skip", "back"):
            if step.name in attempt.revealed and step.name not in self.typed:
                moved = replace(moved, given_up=self.given_up | {step.name})
            return moved._with_replies(self.attempt.answers, replies, None)
        if attempt is self.attempt:  # it could not be read, and costs no try
            return replace(self, replies=tuple(replies), last_answer=(step.name, move))
        tried = (*self.typed.get(step.name, ()), move)
        typed = {**self.typed, step.name: tried} if move else self.typed
        answers = {**self.attempt.answers, step.name: move}
        return replace(moved, typed=typed)._with_replies(answers, replies, (step.name, move))

    def _with_replies(
        self, answered: Mapping[str, str], replies: list[Reply], answer: tuple[str, str] | None
    ) -> Self:
        """Adds the replies, and a trial if a choice among `answered` no longer stands."""
        trials, steps = self.trials, self.attempt.key.problem.steps
        dropped = [
            name
            for name, text in answered.items()
            if steps[name].kind == "choice" and self.attempt.answers.get(name) != text
        ]
        if dropped:
            choice = ", ".join(answered[name] for name in dropped)
            verdict = next((reply.says for reply in reversed(replies) if reply.tone == "wrong"), "")
            trials += (ChoiceTrial(dropped[0], choice, verdict.removesuffix(" Choose again.")),)
        return replace(self, replies=tuple(replies), last_answer=answer, trials=trials)

    @property
    def results(self) -> dict[str, StepResult]:
        """How each step has gone. One that was shown after a wrong answer counts as missed."""
        return {
            name: "shown" if name in self.given_up else "hinted" if outcome == "helped" else outcome
            for name, outcome in self.attempt.outcomes.items()
        }

    @property
    def erased_by_back(self) -> int:
        """How many answers after the choice on trial are lost by going back to it."""
        if not self.attempt.on_trial:
            return 0
        return len(self.attempt.answers) - len(self.attempt.respond("back")[0].answers) - 1
