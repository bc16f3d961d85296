"""What is set in a round of practice. The same seed always gives the same round."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest

from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.solve import Values
from steelmark_generator.questions.concepts import ConceptQuestion
from steelmark_generator.questions.quiz import numeric_questions
from steelmark_generator.variants.draw import random_stream
from steelmark_generator.variants.givens import complete_givens
from steelmark_grader.practice.find_the_mistake import Puzzle, make_puzzle
from steelmark_grader.practice.history import PracticeHistory

QUIZ_LENGTH = 8
_VARIANTS_TRIED = 4


@dataclass(frozen=True)
class PracticeScope:
    """One problem, a topic, or the whole course."""

    title: str
    # The lists are left out of the hash, so that a scope can be the key of a cache.
    problems: list[Problem] = field(hash=False)
    concepts: list[ConceptQuestion] = field(hash=False)

    def by_topic(self) -> dict[str, "PracticeScope"]:
        """Returns a scope for each topic in this one."""
        return {
            topic: PracticeScope(
                topic.capitalize(),
                [problem for problem in self.problems if problem.spec.topic == topic],
                [question for question in self.concepts if question.topic == topic],
            )
            for topic in dict.fromkeys(problem.spec.topic for problem in self.problems)
        }


def variant(problem: Problem, seed: int) -> Values:
    """Returns the variant that `steelmark solve` gives for this seed."""
    return complete_givens(problem, {}, random_stream("solve", seed))


def mistake_puzzle(problems: Iterable[Problem], seed: int) -> Puzzle | None:
    """Returns a puzzle on the first of these problems that has a usable named mistake, or None."""
    for problem in problems:
        for number in range(seed, seed + _VARIANTS_TRIED):
            if puzzle := make_puzzle(variant(problem, number), random_stream("slip", number)):
                return puzzle
    return None


def quiz(
    scope: PracticeScope, seed: int, history: PracticeHistory, length: int = QUIZ_LENGTH
) -> list[ConceptQuestion]:
    """Returns multiple-choice questions, on concepts and on numbers by turns, weak ones first."""
    random = random_stream("quiz", seed)
    written = (question.shuffled(random) for question in scope.concepts if question.options)
    by_problem = [
        history.weak_first(numeric_questions(variant(problem, seed), random), random)
        for problem in history.in_practice_order(scope.problems, random)[:length]
    ]
    concepts, numeric = history.weak_first(written, random), _by_turns(*by_problem)
    return list(islice(_by_turns(concepts, numeric), length))


def is_right_option(question: ConceptQuestion, answer: str) -> bool:
    """Returns whether `answer` is the place of the right option, counted from "0"."""
    return answer in (str(place) for place, option in enumerate(question.options) if option.right)


def _by_turns(*groups: Iterable[ConceptQuestion]) -> Iterable[ConceptQuestion]:
    return filter(None, chain.from_iterable(zip_longest(*groups)))
