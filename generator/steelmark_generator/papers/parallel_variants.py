"""One problem's variants for parallel sets: other numbers, but the same case and the same work."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle, islice
from random import Random

from steelmark_generator.papers.time_estimate import operations
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.solve import Values
from steelmark_generator.questions.concepts import ConceptQuestion
from steelmark_generator.questions.quiz import numeric_questions
from steelmark_generator.variants.draw import VariantDrawer, picked, shuffled
from steelmark_generator.variants.fairness import answers_fingerprint
from steelmark_generator.variants.fixed_data import has_fixed_data

_CANDIDATES_PER_SET = 3  # variants drawn for each set, from which the least similar are taken
_MAX_DRAWS_PER_SET = 25  # after these, fewer candidates will do
_QUIZ_DRAWS = 4


def _draws_by_case(problem: Problem, random: Random) -> Iterator[Iterator[Values]]:
    """For each of the problem's cases, in random order, its valid variants."""
    drawer = VariantDrawer(problem)
    for case in shuffled(drawer.cases, random):
        yield drawer.valid_variants(case, random)


def variants_for_sets(problem: Problem, sets: int, random: Random) -> list[Values]:
    """A variant for each set. Sets share one only if the problem has too few."""
    candidates: list[Values] = []
    for draws in _draws_by_case(problem, random):
        by_operations: dict[int, dict[object, Values]] = defaultdict(dict)
        for key in islice(draws, _MAX_DRAWS_PER_SET * sets):
            group = by_operations[operations(key)]
            group[answers_fingerprint(key)] = key
            candidates = max(candidates, list(group.values()), key=len)
            if len(candidates) >= _CANDIDATES_PER_SET * sets:
                break
        if len(candidates) >= sets:
            break
    # If there is no candidate, `draw` says why.
    candidates = candidates or [VariantDrawer(problem).draw(random)]
    chosen = candidates[:1]
    while len(chosen) < sets:
        chosen.append(
            min(candidates, key=lambda key: max(_similarity(key, other) for other in chosen))
        )
    return chosen


def _similarity(first: Values, second: Values) -> int:
    """A score for the answers that two variants share; later answers count more."""
    pairs = zip(answers_fingerprint(first), answers_fingerprint(second), strict=True)
    return sum(place for place, (answer, other) in enumerate(pairs, 1) if answer == other)


def multiple_choice_for_sets(
    problem: Problem, sets: int, marks: float, random: Random
) -> list[ConceptQuestion]:
    """A multiple-choice question on the same step for each set, each with another answer.

    If the lecturer's data leaves too few answers, some sets share one. If a problem's own data
    does, or it has no such question for these marks, the list is empty.
    """
    largest_group: list[ConceptQuestion] = []
    for draws in islice(_draws_by_case(problem, random), 2):
        by_step: dict[str, dict[str, ConceptQuestion]] = defaultdict(dict)
        for key in islice(draws, _QUIZ_DRAWS * sets):
            for question in numeric_questions(key, random):
                if question.marks == marks:
                    by_step[question.id][question.answer] = question
            if large_enough := [group for group in by_step.values() if len(group) >= sets]:
                return list(picked(large_enough, random).values())
        largest_group = max(
            [largest_group, *(list(group.values()) for group in by_step.values())], key=len
        )
    return list(islice(cycle(largest_group), sets)) if has_fixed_data(problem) else []
