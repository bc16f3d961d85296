"""What a student got wrong, and what to set them next."""

from collections.abc import Iterable, Mapping
from random import Random
from typing import Annotated, Self

from pydantic import Field

from steelmark_generator.core.documents import Model
from steelmark_generator.problem.model import Problem
from steelmark_generator.questions.concepts import ConceptQuestion
from steelmark_grader.practice.attempt import StepOutcome
from steelmark_grader.viva.what_if import WhatIf

_OWED_FOR_A_MISS = 2


class PracticeHistory(Model):
    """A student's practice history.

    `weak` has the right answers still owed, by `PROBLEM/STEP` or a concept question's id.
    `sound` has those that have been answered, and for which nothing is owed.
    """

    format: int = 1
    weak: dict[str, Annotated[int, Field(ge=1)]] = {}
    sound: list[str] = []
    recent: list[str] = []  # the problems that were set, the latest last

    def after(self, outcomes: Mapping[str, StepOutcome]) -> Self:
        """Returns the history with these outcomes added."""
        weak = dict(self.weak)
        for name, outcome in outcomes.items():
            owed = weak.get(name, 0)
            owed_now = {"missed": _OWED_FOR_A_MISS, "helped": owed or 1, "right": owed - 1}
            weak[name] = owed_now[outcome]
        weak = {name: owed for name, owed in weak.items() if owed > 0}
        sound = sorted({*self.sound, *outcomes} - weak.keys())
        return self.model_copy(update={"weak": weak, "sound": sound})

    def with_latest(self, problem: Problem) -> Self:
        """Returns the history with this problem as the latest one set."""
        recent = [name for name in self.recent if name != problem.id]
        return self.model_copy(update={"recent": [*recent, problem.id]})

    def weak_steps(self, problem: Problem) -> list[str]:
        """Returns the names of a problem's steps for which right answers are still owed."""
        return [step.name for step in problem.solved if step_key(problem, step.name) in self.weak]

    def in_practice_order(
        self, problems: Iterable[Problem], random: Random, revising: bool = True
    ) -> list[Problem]:
        """Returns the problems in order: weak ones if revising, unseen, then longest unseen."""

        def rank(problem: Problem) -> tuple[bool, int, float]:
            seen = self.recent.index(problem.id) if problem.id in self.recent else -1
            return not (revising and self.weak_steps(problem)), seen, random.random()

        return sorted(problems, key=rank)

    def weak_first(
        self, questions: Iterable[ConceptQuestion], random: Random
    ) -> list[ConceptQuestion]:
        """Returns the questions shuffled, with the weak ones first."""
        return sorted(
            questions, key=lambda question: (question.id not in self.weak, random.random())
        )


def step_key(problem: Problem, name: str) -> str:
    """Returns a step's key in `PracticeHistory.weak`."""
    return f"{problem.id}/{name}"


def question_key(question: ConceptQuestion | WhatIf) -> str:
    """Returns a quiz or viva question's key in `PracticeHistory.weak`."""
    if isinstance(question, WhatIf):
        return step_key(question.step.problem, question.step.name)
    return question.id
