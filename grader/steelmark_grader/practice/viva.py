"""A mock viva: what-ifs on a solved variant, and questions in words."""

from dataclasses import dataclass

from steelmark_generator.problem.solve import Values
from steelmark_generator.questions.concepts import ConceptQuestion
from steelmark_generator.variants.draw import random_stream
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.marking.question import judge_steps
from steelmark_grader.marking.result import StepMark
from steelmark_grader.practice.history import PracticeHistory
from steelmark_grader.practice.rounds import PracticeScope, variant
from steelmark_grader.viva.what_if import WhatIf, best_what_ifs, step_phrase

_WHAT_IFS, _QUESTIONS = 2, 5


@dataclass(frozen=True)
class MockViva:
    """A solved variant, and the questions to ask about it."""

    key: Values
    what_ifs: list[WhatIf]  # each has a number for its answer
    concepts: list[ConceptQuestion]  # the student judges these against the model answer


def mock_viva(scope: PracticeScope, seed: int, history: PracticeHistory) -> MockViva:
    """Returns a mock viva on the problem that the student has gone longest without."""
    random = random_stream("viva", seed)
    problem = history.in_practice_order(scope.problems, random, revising=False)[0]
    key = variant(problem, seed)
    what_ifs: list[WhatIf] = []
    for what_if in best_what_ifs(key, random, _WHAT_IFS, written=True):
        # The working of one would give away the answer to another on the same change.
        if all(what_if.change.givens != other.change.givens for other in what_ifs):
            what_ifs.append(what_if)

    def rank(question: ConceptQuestion) -> tuple[bool, bool, bool]:
        """Puts weak questions first, then those on the problem's topic, then on the problem."""
        is_other_topic = question.topic != problem.spec.topic
        return question.id not in history.weak, is_other_topic, problem.id not in question.problems

    oral = history.weak_first(
        (question for question in scope.concepts if not question.options), random
    )
    return MockViva(key, what_ifs, sorted(oral, key=rank)[: _QUESTIONS - len(what_ifs)])


def what_if_question(what_if: WhatIf) -> str:
    """Returns a what-if, worded to ask for a number."""
    return what_if.with_context(f"Find the new {step_phrase(what_if.step, what_if.change.after)}.")


def mark_what_if(what_if: WhatIf, typed: str) -> StepMark:
    """Returns the mark of an answer, on a sheet with the changed givens and the same design."""
    problem, name = what_if.step.problem, what_if.step.name
    answers = {
        choice: TypedAnswer.of(problem.json_value(choice, value))
        for choice, value in what_if.kept.items()
    }
    answers[name] = TypedAnswer.of(typed)
    marks = judge_steps(problem, what_if.change.givens, answers, needs_figures=False)
    return next(mark for mark in marks if mark.step.name == name)
