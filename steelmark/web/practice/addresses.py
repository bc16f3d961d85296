"""The addresses that start rounds, and the numbers that a round may use."""

import secrets
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

from flask import abort, url_for

from steelmark.web.site import site
from steelmark.workflows.practice.scope import slug, whole_course
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.solve import Values
from steelmark_grader.practice import rounds
from steelmark_grader.practice.course_map import NextRound, history_keys, suggested_rounds
from steelmark_grader.practice.history import PracticeHistory
from steelmark_grader.practice.issued_variants import IssuedVariants
from steelmark_grader.practice.rounds import PracticeScope

SEED = "<int(max=999999999):seed>"  # as it is written in a route
ALL_TAKEN = "These numbers are all in use in an assignment. Practise another problem for now."
_SEEDS_TRIED = 40


@cache
def topics() -> dict[str, PracticeScope]:
    """Returns the topics in the order of the course, by their names in addresses."""
    return {slug(name): scope for name, scope in whole_course().by_topic().items()}


def topic_named(name: str) -> PracticeScope:
    """Returns the topic in an address, or refuses the request."""
    return topics().get(name) or abort(404, "There is no such topic.")


def new_seed() -> int:
    """Returns the number that fixes a new round."""
    return secrets.randbelow(10**9)


def _issued_variants() -> list[IssuedVariants]:
    return [folder.issued_variants() for folder in site().folders() if folder.is_issued]


def issued_ids() -> set[str]:
    """Returns the ids of the problems and concept questions in any assignment that is served."""
    return {name for variants in _issued_variants() for name in variants.ids}


def is_unissued(key: Values) -> bool:
    """Returns whether a variant is on no sheet of any assignment that is served."""
    return not any(key in variants for variants in _issued_variants())


def unissued_seed(problem: Problem) -> int | None:
    """Returns a new seed whose variant is on nobody's sheet, or None if none is found."""
    seeds = (new_seed() for _ in range(_SEEDS_TRIED))
    return next((seed for seed in seeds if is_unissued(rounds.variant(problem, seed))), None)


def unissued_part(scope: PracticeScope, seed: int) -> PracticeScope:
    """Returns the scope without the concept questions, and this seed's variants, on any sheet."""
    issued = issued_ids()
    problems = [
        problem
        for problem in scope.problems
        if problem.id not in issued or is_unissued(rounds.variant(problem, seed))
    ]
    concepts = [question for question in scope.concepts if question.id not in issued]
    return replace(scope, problems=problems, concepts=concepts)


def steps_address(problem: Problem, only: Iterable[str] = ()) -> str:
    """Returns the address that starts a problem of the bank, or `only` some steps of it."""
    return url_for("public.new_steps", problem=problem.id, only=",".join(only) or None)


def questions_address(kind: str, topic: str, history: PracticeHistory) -> str:
    """Returns the address that starts a quiz or viva, with the questions that are to come first."""
    scope = topics()[topic]
    if kind == "quiz":
        others = {question.id for question in scope.concepts if not question.options}
        suitable = [name for name in reversed(history_keys(scope)) if name not in others]
    else:
        suitable = [question.id for question in scope.concepts if not question.options]
    first = [name for name in suitable if name in history.weak][: rounds.QUIZ_LENGTH]
    return url_for("public.new_questions", kind=kind, topic=topic, first=",".join(first) or None)


def next_round(history: PracticeHistory) -> tuple[NextRound, str] | None:
    """Returns the most useful round that can be served, and its address."""
    for suggestion in suggested_rounds(whole_course(), history):
        if not suggestion.problem:
            return suggestion, questions_address(suggestion.kind, slug(suggestion.topic), history)
        if unissued_seed(suggestion.problem) is not None:
            return suggestion, steps_address(suggestion.problem, suggestion.weak)
    return None
