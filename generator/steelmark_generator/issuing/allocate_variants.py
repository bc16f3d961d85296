"""Draws new sheets. Each problem is drawn separately, so several can be drawn in parallel.

The assignment's secret, the roll number and the question fix the random numbers. A problem's
variants are drawn in the students' order, so the number of cores does not change them.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from steelmark_generator.assignment.issued import Issued, Sheet, SheetQuestion, roll_key
from steelmark_generator.core.errors import EvaluationError, at
from steelmark_generator.core.parallel_map import ParallelMap
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.schema import ProblemSpec
from steelmark_generator.variants.draw import VariantDrawer, picked, random_stream
from steelmark_generator.variants.fairness import answers_fingerprint
from steelmark_generator.variants.fixed_data import fixed_data_warnings
from steelmark_generator.variants.statement_checks import statement_warnings

# No vowels, so no words; no digits, so no spreadsheet takes a code for a number.
_CODE_LETTERS = "BCDFGHJKMNPQRSTVWXZ"

StoredGivens = dict[str, float | str]
_WantedQuestion = tuple[str, tuple[object, ...]]  # its id, and the seed of its random numbers


class Team(NamedTuple):
    """Those who share a sheet: a group, or one student."""

    rolls: list[str]
    group: str


class VariantRequest(NamedTuple):
    """All the variants wanted of one problem. Questions that share it differ from each other."""

    spec: ProblemSpec
    taken: list[tuple[object, ...]]  # the answers of the sheets already issued
    wanted: list[_WantedQuestion]


ProgressWrapper = Callable[[Sequence[Team]], Iterable[Team]]
VariantMap = ParallelMap[VariantRequest, list[StoredGivens]]


def new_sheets(
    issued: Issued,
    teams: Sequence[Team],
    with_progress: ProgressWrapper = iter,
    parallel_map: VariantMap | None = None,
) -> list[Sheet]:
    """A new sheet for each team. The result is the same with or without `parallel_map`."""
    # The seed of a second sheet for one student also holds the number of sheets so far.
    reissue_seed = {roll: [len(issued.sheets)] for sheet in issued.sheets for roll in sheet.rolls}
    wanted = [
        (name, (issued.secret, roll_key(roll), name, *reissue_seed.get(roll, ())))
        for roll in (team.rolls[0] for team in teams)
        for name in issued.questions
    ]
    drawn = _draw_questions(issued, wanted, parallel_map)
    codes = {sheet.code for sheet in issued.all_sheets}
    return [
        Sheet(
            code=_new_sheet_code(issued, team.rolls[0], codes),
            rolls=team.rolls,
            replaced_by=None,
            questions=[next(drawn) for _ in issued.questions],
            revision=issued.current_revision,
            group=team.group,
        )
        for team in with_progress(teams)
    ]


def variants_of_one_question(
    issued: Issued, name: str, codes: Sequence[str]
) -> dict[str, SheetQuestion]:
    """By sheet code, the numbers of a question that is added to sheets already issued."""
    wanted = [(name, (issued.secret, code, name)) for code in codes]
    return dict(zip(codes, _draw_questions(issued, wanted), strict=True))


def data_warnings(issued: Issued) -> list[str]:
    """Warnings of fixed data that is unusual, and of givens that a statement leaves out."""
    found = []
    for marking in issued.marking:
        keys = (
            question.key()
            for sheet, question in issued.variants(marking.problem)
            if question.id == marking.question and not sheet.replaced_by
        )
        warnings = [
            *fixed_data_warnings(keys),
            *statement_warnings(issued.compiled[marking.problem]),
        ]
        found += [f"{marking.question}: {words}" for words in warnings]
    return found


def _draw_questions(
    issued: Issued, wanted: Sequence[_WantedQuestion], parallel_map: VariantMap | None = None
) -> Iterator[SheetQuestion]:
    """Yields each question in turn, with a problem from its pool and numbers for that problem.

    Nothing is drawn until the first is asked for, so a progress bar shows during the wait.
    """
    chosen, requests = [], dict[str, VariantRequest]()
    for name, seed in wanted:
        chosen.append(marking := picked(issued.pool(name), random_stream(*seed, "pool")))
        empty = VariantRequest(issued.problems[marking.problem], [], [])
        requests.setdefault(marking.problem, empty).wanted.append((name, seed))
    for sheet in issued.all_sheets if requests else ():
        for stored, question in zip(sheet.questions, issued.questions_on(sheet), strict=True):
            if request := requests.get(issued.marked_as(stored)):
                with suppress(EvaluationError):  # a corrected problem may fail on a replaced sheet
                    request.taken.append(answers_fingerprint(question.key()))
    # The likely slowest first, so that no worker is left alone with it at the end.
    requests = dict(sorted(requests.items(), key=lambda item: -_effort(item[1])))
    variants: Iterable[Iterable[StoredGivens]] = map(_draw_variants, requests.values())
    if parallel_map and len(requests) > 1:
        variants = parallel_map(_draw_all_variants, requests.values())
    by_problem = dict(zip(requests, map(iter, variants), strict=True))
    for marking in chosen:
        given = next(by_problem[marking.problem])
        yield SheetQuestion(id=marking.question, problem=marking.issued, given=given)


def _effort(request: VariantRequest) -> int:
    return len(request.wanted) * len(request.spec.step) * math.prod(map(len, request.spec.cases))


def _draw_variants(request: VariantRequest) -> Iterator[StoredGivens]:
    problem = Problem(request.spec)
    drawer = VariantDrawer(problem, taken=request.taken)
    for question, seed in request.wanted:
        with at(f"{question} ({problem.id})"):
            key = drawer.draw(random_stream(*seed))
        yield {name: problem.json_value(name, key[name]) for name in problem.givens}


def _draw_all_variants(request: VariantRequest) -> list[StoredGivens]:
    return list(_draw_variants(request))


def _new_sheet_code(issued: Issued, roll: str, taken: set[str]) -> str:
    random = random_stream(issued.secret, issued.id, roll_key(roll), "code")
    while True:
        code = "".join(picked(_CODE_LETTERS, random) for _ in range(6))
        if code not in taken:
            taken.add(code)
            return code
