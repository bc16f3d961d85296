"""What the site and the booklet hold for a topic."""

from dataclasses import dataclass
from functools import cached_property

from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.solve import Values
from steelmark_generator.questions.concepts import ConceptQuestion
from steelmark_generator.questions.quiz import numeric_questions
from steelmark_generator.render.drawings.layout import Drawing
from steelmark_generator.render.drawings.solution import solution_drawings
from steelmark_generator.render.formula_sheet import FormulaSheetEntry, formula_sheet
from steelmark_generator.render.hints import hints
from steelmark_generator.render.methods import working_with_method
from steelmark_generator.render.sheet import QuestionView, question_view
from steelmark_generator.render.step_labels import answer_in_prose
from steelmark_generator.render.working import Line
from steelmark_generator.variants.draw import random_stream, shuffled
from steelmark_grader.practice.find_the_mistake import Puzzle
from steelmark_grader.practice.rounds import PracticeScope, mistake_puzzle, variant
from steelmark_grader.viva.what_if import WhatIf, best_what_ifs

_SOLVED_VARIANTS, _WHAT_IFS, _NUMERIC_QUESTIONS = 2, 2, 10
_PUZZLES, _PRINTED_EXAMPLES, _FEWEST_EXERCISES = 3, 2, 4


@dataclass(frozen=True)
class WorkedExample:
    """A solved variant, with the seed that gives it."""

    key: Values
    seed: int

    @cached_property
    def view(self) -> QuestionView:
        """The question as a sheet shows it."""
        return question_view(self.key)

    @property
    def answers(self) -> list[str]:
        """One for each asked step; empty for a part that is done on paper."""
        return [
            answer_in_prose(step, self.key.answer(step.name)) if step.has_key else ""
            for step in self.key.problem.asked
        ]

    @property
    def hints(self) -> list[list[list[Line]]]:
        """The hints of each asked step, in the order in which they are given."""
        return [hints(step, self.key) for step in self.key.problem.asked]

    @property
    def working(self) -> list[list[Line]]:
        """The working of each step, complete in itself because any may be opened first."""
        return [working_with_method(step, self.key) for step in self.key.problem.asked]

    @property
    def drawings(self) -> list[Drawing]:
        """The drawings that end the solution."""
        return solution_drawings(self.key)

    @property
    def what_ifs(self) -> list[WhatIf]:
        """A few what-if questions on this variant."""
        return best_what_ifs(self.key, random_stream("site", self.seed), _WHAT_IFS)


@dataclass(frozen=True)
class TopicRevision:
    """A topic's examples, exercises, quizzes and formulas."""

    scope: PracticeScope
    seed: int

    def _examples(self, problem: Problem, skip: int, count: int) -> list[WorkedExample]:
        seeds = range(self.seed + skip, self.seed + skip + count)
        return [WorkedExample(variant(problem, seed), seed) for seed in seeds]

    @cached_property
    def problems(self) -> list[Problem]:
        """The problems, the basic ones first: those that most concept questions mention."""
        mentioned = [name for question in self.scope.concepts for name in question.problems]
        return sorted(
            self.scope.problems,
            key=lambda problem: (-mentioned.count(problem.id), len(problem.asked)),
        )

    @cached_property
    def solved(self) -> list[list[WorkedExample]]:
        """The site's worked examples, for each problem."""
        return [self._examples(problem, 0, _SOLVED_VARIANTS) for problem in self.problems]

    @property
    def printed_examples(self) -> list[WorkedExample]:
        """The booklet's worked examples."""
        return [self._examples(problem, 0, 1)[0] for problem in self.problems[:_PRINTED_EXAMPLES]]

    @property
    def exercises(self) -> list[WorkedExample]:
        """The booklet's exercises, whose variants are solved nowhere else."""
        per_problem = max(_FEWEST_EXERCISES // len(self.problems), 1)
        return [
            example
            for problem in self.problems
            for example in self._examples(problem, _SOLVED_VARIANTS, per_problem)
        ]

    @property
    def cards(self) -> list[ConceptQuestion]:
        """The flash cards: concept questions with no options."""
        return [question for question in self.scope.concepts if not question.options]

    @property
    def quizzes(self) -> dict[str, list[ConceptQuestion]]:
        """The multiple-choice quizzes, by title."""
        random = random_stream("site", self.seed)
        numeric = [
            question
            for example, *_ in self.solved
            for question in numeric_questions(example.key, random)
        ]
        quizzes = {
            "Quiz on concepts": [
                question.shuffled(random) for question in self.scope.concepts if question.options
            ],
            "Quiz on numbers": shuffled(numeric, random)[:_NUMERIC_QUESTIONS],
        }
        return {title: questions for title, questions in quizzes.items() if questions}

    @property
    def puzzles(self) -> list[tuple[Puzzle, QuestionView]]:
        """The find-the-mistake puzzles, each with its question."""
        seed = self.seed + _SOLVED_VARIANTS + _FEWEST_EXERCISES  # so that none is solved elsewhere
        puzzles = filter(
            None, (mistake_puzzle([problem], seed) for problem in self.problems[:_PUZZLES])
        )
        return [(puzzle, question_view(puzzle.work)) for puzzle in puzzles]

    @property
    def formulas(self) -> list[FormulaSheetEntry]:
        """The entries of the formula sheet for this topic."""
        topics = {problem.spec.topic for problem in self.problems}
        return [entry for entries in formula_sheet(topics).values() for entry in entries]
