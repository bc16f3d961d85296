"""Solving and marking one problem, with no assignment folder."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from steelmark_generator.core.errors import at, require_known, suggest
from steelmark_generator.core.tables import Value
from steelmark_generator.problem.lecturer_settings import with_givens_suited_to
from steelmark_generator.problem.load import load
from steelmark_generator.problem.loads.load_settings import with_load_settings
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.schema import ProblemSpec
from steelmark_generator.problem.section_tables import edition_year, with_section_tables
from steelmark_generator.problem.solve import SolvedVariant, Values, as_json
from steelmark_generator.variants.draw import random_stream
from steelmark_generator.variants.givens import complete_givens, warnings_for
from steelmark_grader.answers.given import read_given
from steelmark_grader.answers.typed import TypedAnswer, match_name
from steelmark_grader.intake.hand_in import Entries
from steelmark_grader.intake.step_names import answers_by_step
from steelmark_grader.marking.question import mark_question
from steelmark_grader.marking.totals import QuestionResult
from steelmark_grader.results.as_json import question_json


class Solution(SolvedVariant):
    """A solved problem as the API and `solve --json` give it."""

    warnings: list[str]


MarkedProblem = dict[str, Any]  # as the API and `mark --json` give it


def _read_settings(
    problem: Problem, given: Mapping[str, str | float]
) -> tuple[Problem, dict[str, Value]]:
    """The problem with the edition and form of loads that `given` sets, and its other values."""
    rest, edition = dict(given), None
    for name in given:
        if name.casefold() == "edition" and name not in problem.givens:
            with at(name):
                edition = edition_year(rest.pop(name))
    spec, rest = with_load_settings(with_section_tables(problem.spec, edition, rest.values()), rest)
    problem = _recompiled(problem, spec)
    names = [*problem.givens, *(step.name for step in problem.asked if step.kind == "choice")]
    fixed = {}
    for written, value in rest.items():
        name = written if written in problem.steps else match_name(written, names) or written
        require_known([name], names, "there is no given or choice '{}'")
        with at(f"{name}={value}"):
            fixed[name] = read_given(problem, name, TypedAnswer.of(value))
    return _recompiled(problem, with_givens_suited_to(spec, fixed.keys() & problem.givens)), fixed


def _recompiled(problem: Problem, spec: ProblemSpec) -> Problem:
    return problem if spec is problem.spec else Problem(spec)


def solve_variant(
    reference: Path, given: Mapping[str, str | float], seed: int
) -> tuple[Values, list[str]]:
    """Returns the key of a problem with these givens and the rest drawn, and any warnings."""
    problem = load(reference)
    with at(reference):
        problem, fixed = _read_settings(problem, given)
        key = complete_givens(problem, fixed, random_stream("solve", seed))
        return key, warnings_for(key, fixed)


def solution_as_json(key: Values, warnings: list[str]) -> Solution:
    """Returns a key and its warnings as plain data."""
    return {**as_json(key), "warnings": warnings}


def mark_answers(
    reference: Path, given: Mapping[str, str | float], entries: Entries
) -> tuple[QuestionResult, list[str]]:
    """Returns the marks for one set of answers to a problem with these givens, and any warnings."""
    problem = load(reference)
    with at(reference):
        problem, settings = _read_settings(problem, given)
        fixed = {name: value for name, value in settings.items() if name in problem.givens}
        key = complete_givens(problem, fixed, None)
        answers, unknown = answers_by_step(entries, problem)
        # A choice set as NAME=VALUE is the student's, unless their answers make it.
        choices = {
            n: TypedAnswer.of(problem.json_value(n, v))
            for n, v in settings.items()
            if n not in fixed
        }
        steps = mark_question(problem, key.givens, choices | answers)
    names = [step.name for step in problem.asked]
    warnings = [f"There is no step '{name}'. {suggest(name, names)}" for name in unknown]
    return QuestionResult("", steps), warnings_for(key, fixed) + warnings


def marks_as_json(result: QuestionResult, warnings: list[str]) -> MarkedProblem:
    """Returns a marked question and its warnings as plain data."""
    return {**question_json(result), "warnings": warnings}
