"""A student's progress in each topic, and the most useful round to do next."""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import Literal

from steelmark_generator.problem.model import Problem
from steelmark_grader.practice.history import PracticeHistory, step_key
from steelmark_grader.practice.rounds import PracticeScope

Progress = Literal["untried", "weak", "sound"]


@dataclass(frozen=True)
class NextRound:
    """A round to suggest. `weak` has the steps or questions that it is meant to revise, if any."""

    kind: Literal["steps", "quiz", "viva"]
    topic: str
    problem: Problem | None = None
    weak: tuple[str, ...] = ()


def history_keys(scope: PracticeScope) -> list[str]:
    """Returns the history's key for every step and question in a scope."""
    steps = [step_key(problem, step.name) for problem in scope.problems for step in problem.solved]
    return [*steps, *(question.id for question in scope.concepts)]


def progress_in(scope: PracticeScope, history: PracticeHistory) -> Progress:
    """Returns "weak" while a right answer is owed, and else "sound" once something is answered."""
    ids = set(history_keys(scope))
    if not ids.isdisjoint(history.weak):
        return "weak"
    return "untried" if ids.isdisjoint(history.sound) else "sound"


def suggested_rounds(course: PracticeScope, history: PracticeHistory) -> Iterator[NextRound]:
    """Yields rounds, the most useful first.

    Weak steps come first, then weak questions, then whole problems: the unseen or longest unseen,
    and among those the shortest in the topic that has had least practice.
    """
    for problem in history.in_practice_order(course.problems, Random(0)):
        if weak := history.weak_steps(problem):
            yield NextRound("steps", problem.spec.topic, problem, tuple(weak))
    for question in course.concepts:
        if question.id in history.weak:
            yield NextRound(
                "quiz" if question.options else "viva", question.topic, None, (question.id,)
            )
    seen = {name: place for place, name in enumerate(history.recent)}
    practised = [problem.spec.topic for problem in course.problems if problem.id in seen]
    topics = list(course.by_topic())

    def rank(problem: Problem) -> tuple[int, ...]:
        topic = problem.spec.topic
        return (
            seen.get(problem.id, -1),
            practised.count(topic),
            topics.index(topic),
            len(problem.solved),
        )

    for problem in sorted(course.problems, key=rank):
        yield NextRound("steps", problem.spec.topic, problem)
