"""A mock test: one set of a paper from a blueprint, marked at the end with follow-through."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.papers.compose import Paper
from steelmark_generator.papers.plan import PaperSection, Slot
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.solve import Values
from steelmark_generator.questions.concepts import ConceptQuestion
from steelmark_generator.questions.quiz import numeric_questions
from steelmark_generator.variants.draw import random_stream
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.marking.question import mark_question
from steelmark_grader.marking.result import StepMark
from steelmark_grader.practice.attempt import StepOutcome
from steelmark_grader.practice.history import step_key
from steelmark_grader.practice.rounds import is_right_option, variant

SELF_MARKS = {"none": 0.0, "half": 0.5, "all": 1.0}  # the share earned by an answer in words
_VARIANTS_TRIED = 24


class NoFreeVariantError(SteelmarkError):
    """Every variant of `problem` that was tried is on an issued sheet, or does not suit."""

    def __init__(self, problem: str) -> None:
        super().__init__(f"no numbers for {problem} are free for a mock test.")
        self.problem = problem


@dataclass(frozen=True)
class MarkedTestQuestion:
    """What one question of a mock test earned."""

    marks: float
    is_attempted: bool
    steps: tuple[tuple[StepMark, float], ...] = ()  # of a problem, each with its full marks


@dataclass(frozen=True)
class MockTest:
    """The sections of a paper, and the question in each place.

    Answers are named by the question's label: `3`, `6b.V_dsb` for a step, or `1.own` for the
    student's own verdict on an answer in words.
    """

    sections: list[PaperSection]
    questions: Mapping[Slot, Values | ConceptQuestion]

    @property
    def in_words(self) -> list[Slot]:
        """The questions that the student marks against a model answer."""
        return [
            slot
            for slot, question in self.questions.items()
            if isinstance(question, ConceptQuestion) and not question.options
        ]

    def mark(self, answers: Mapping[str, str]) -> dict[Slot, MarkedTestQuestion]:
        """Returns the marks of every question."""
        return {
            slot: _mark_problem(slot, question, answers)
            if isinstance(question, Values)
            else _mark_concept(slot, question, answers)
            for slot, question in self.questions.items()
        }

    def counted(self, marked: Mapping[Slot, MarkedTestQuestion]) -> list[Slot]:
        """Returns the questions that count: the best of each set of alternatives."""

        def worth(question: list[Slot]) -> tuple[float, bool]:
            parts = [marked[slot] for slot in question]
            return sum(part.marks for part in parts), any(part.is_attempted for part in parts)

        counted = []
        for section in self.sections:
            best = [max(entry.questions, key=worth) for entry in section.entries]
            for question in sorted(best, key=worth, reverse=True)[: section.answer]:
                counted += question
        return counted

    def outcomes(self, marked: Mapping[Slot, MarkedTestQuestion]) -> dict[str, StepOutcome]:
        """Returns the outcomes to remember. Blanks are left out, since time may have run out."""
        outcomes: dict[str, StepOutcome] = {}
        for slot, question in self.questions.items():
            if isinstance(question, Values):
                for mark, _ in marked[slot].steps:
                    if mark.status not in ("blank", "waived"):
                        name = step_key(question.problem, mark.step.name)
                        outcomes[name] = "right" if mark.share == 1 else "missed"
            elif question.options and marked[slot].is_attempted:
                outcomes[question.id] = "right" if marked[slot].marks else "missed"
        return outcomes


def mock_test(paper: Paper, seed: int, is_unissued: Callable[[Values], bool]) -> MockTest:
    """Returns the paper's first set, using only variants for which `is_unissued` holds."""
    questions: dict[Slot, Values | ConceptQuestion] = {}
    for slot, filled in paper.filled.items():
        question, problem = filled.versions[0], filled.source.content
        is_kept = isinstance(question, Values) and is_unissued(question)
        # A paper does not keep the variant behind a numeric choice, so that is always drawn here.
        if isinstance(problem, Problem) and not is_kept:
            marks = None if isinstance(question, Values) else slot.marks
            question = _drawn_again(problem, seed, is_unissued, marks)
        questions[slot] = question
    return MockTest(paper.sections, questions)


def _drawn_again(
    problem: Problem, seed: int, is_unissued: Callable[[Values], bool], choice_marks: float | None
) -> Values | ConceptQuestion:
    """Returns an unissued variant, or with `choice_marks` a multiple-choice question on one."""
    keys = (variant(problem, seed + number) for number in range(_VARIANTS_TRIED))
    for key in filter(is_unissued, keys):
        if choice_marks is None:
            return key
        questions = numeric_questions(key, random_stream("mock test", seed))
        if suitable := [question for question in questions if question.marks == choice_marks]:
            return suitable[seed % len(suitable)]
    raise NoFreeVariantError(problem.id)


def _mark_problem(slot: Slot, key: Values, answers: Mapping[str, str]) -> MarkedTestQuestion:
    """Marks the steps that have a key, which share all the question's marks."""
    problem = key.problem
    texts = {step.name: answers.get(f"{slot.label}.{step.name}", "") for step in problem.solved}
    typed = {name: TypedAnswer.of(text) for name, text in texts.items()}
    scale = slot.marks / sum(problem.step_marks[name] for name in texts)
    steps = tuple(
        (mark, scale * problem.step_marks[mark.step.name])
        for mark in mark_question(problem, key.givens, typed)
        if mark.step.name in texts
    )
    earned = sum(mark.share * full for mark, full in steps)
    return MarkedTestQuestion(round(earned, 2), any(texts.values()), steps)


def _mark_concept(
    slot: Slot, question: ConceptQuestion, answers: Mapping[str, str]
) -> MarkedTestQuestion:
    answer = answers.get(slot.label, "")
    if question.options:
        return MarkedTestQuestion(slot.marks * is_right_option(question, answer), bool(answer))
    own_verdict = answers.get(f"{slot.label}.own", "")
    return MarkedTestQuestion(
        slot.marks * SELF_MARKS.get(own_verdict, 0), bool(answer or own_verdict)
    )
