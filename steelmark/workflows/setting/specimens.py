"""What an assignment's questions look like and are worth, before or after they are issued."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from steelmark_generator.assignment.issued import Issued
from steelmark_generator.assignment.settings import QuestionSetting, alternatives
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.issuing.issue_sheets import first_marking, require_equal_marks
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.solve import Values
from steelmark_generator.questions.as_problems import question_problem
from steelmark_generator.render.sheet import QuestionView, question_view
from steelmark_generator.variants.draw import VariantDrawer, random_stream
from steelmark_generator.variants.fixed_data import fixed_data_warnings
from steelmark_generator.variants.statement_checks import statement_warnings

_VARIANTS_KEPT = 100
_variants: dict[tuple[str, int], dict[str, float | str]] = {}


class Specimen(NamedTuple):
    """One variant of a question, as a sheet would print it."""

    view: QuestionView
    key: Values

    @property
    def warnings(self) -> list[str]:
        """What is unusual in the lecturer's own data or statement."""
        return [*fixed_data_warnings([self.key]), *statement_warnings(self.key.problem)]


class QuestionOverview(NamedTuple):
    """A question with a specimen of each problem that it may draw, or else why there is none."""

    name: str
    specimens: list[Specimen]
    alternative_ids: tuple[str, ...] = ()  # its own id and those of its alternatives
    fault: str = ""

    @property
    def marks(self) -> float:
        """What it is worth."""
        return self.specimens[0].view.marks if self.specimens else 0


def specimens_of(
    name: str, question: QuestionSetting, folder: Path, seed: int = 0
) -> list[Specimen]:
    """Returns a specimen of each problem in a question. Raises if one cannot be drawn."""
    pool = [question_problem(setting, folder) for setting in question.settings]
    return [
        Specimen(question_view(key := _variant(problem, seed), name, marking.step_marks), key)
        for problem, marking in zip(pool, first_marking(name, question, pool), strict=True)
    ]


def _variant(problem: Problem, seed: int) -> Values:
    """The key of a specimen. Drawing can take a second, so its numbers are cached."""
    if (given := _variants.get((problem.content_hash, seed))) is None:
        key = VariantDrawer(problem).draw(random_stream("specimen", seed))
        given = {name: problem.json_value(name, key[name]) for name in problem.givens}
        if len(_variants) > _VARIANTS_KEPT:
            _variants.clear()
        _variants[problem.content_hash, seed] = given
    return Values(
        problem, {name: source.value(given[name]) for name, source in problem.givens.items()}
    )


def planned_questions(
    questions: Mapping[str, QuestionSetting], folder: Path
) -> list[QuestionOverview]:
    """Returns the questions of an assignment that is not issued."""
    found, sets = [], alternatives(questions)
    for name, question in questions.items():
        try:
            specimens, fault = specimens_of(name, question, folder), ""
        except SteelmarkError as error:
            specimens, fault = [], str(error)
        found.append(QuestionOverview(name, specimens, sets.get(name, ()), fault))
    return found


def issued_questions(issued: Issued) -> list[QuestionOverview]:
    """Returns the issued questions as they are marked now, each with some student's numbers."""
    pools: dict[str, dict[str, Specimen]] = {name: {} for name in issued.questions}
    for sheet in (sheet for sheet in issued.sheets if not sheet.replaced_by):
        for place, stored in enumerate(sheet.questions):
            if stored.problem not in pools[stored.id]:
                question = issued.questions_on(sheet)[place]
                view = question_view(key := question.key(), stored.id, question.step_marks)
                pools[stored.id][stored.problem] = Specimen(view, key)
    return [
        QuestionOverview(name, list(pool.values()), issued.alternatives.get(name, ()))
        for name, pool in pools.items()
    ]


def overview_total(questions: list[QuestionOverview]) -> float:
    """Returns the most that a student can earn."""
    return sum(
        question.marks
        for question in questions
        if question.name not in question.alternative_ids[1:]
    )


def require_issuable(questions: Mapping[str, QuestionSetting], folder: Path) -> None:
    """Raises if a question cannot be drawn, or if alternatives are worth different marks."""
    marks = {}
    for name, question in questions.items():
        with at(name):
            marks[name] = round(specimens_of("Marks", question, folder)[0].view.marks, 2)
    require_equal_marks(questions, marks, "Give both the same marks.")
