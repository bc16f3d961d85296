"""Narrows the class to the few sheets on which a hand-in is worth marking again."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import groupby, islice
from typing import NamedTuple

from steelmark_generator.assignment.issued import Issued, IssuedQuestion, Sheet
from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.grouping import grouped
from steelmark_generator.core.rounding import ACCEPTED_ROUNDINGS, NOISE, same, three_figures
from steelmark_generator.core.tables import Value
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.problem.solve import Values
from steelmark_grader.answers.typed import TypedAnswer, read_answer
from steelmark_grader.copying.grid import Figures, Grid
from steelmark_grader.intake.collect import ReceivedWork

SAME_FIGURE_GAP = 0.002  # the relative gap within which two students' figures count as the same
# One or two figures match somebody's by chance in any large class.
_FEWEST_FIGURES = 3
_KEY_REACH = 2  # in cells of 1%: rounding and tables move a right answer this far from the key
# These limit the search for one student, so that the time is linear in the size of the class.
_MOST_HAND_INS = 60
_MOST_KEYS = 8
_MOST_CANDIDATES = 3


class CopyCandidate(NamedTuple):
    """A variant on which a student's answers may have been worked."""

    sheet: Sheet
    question: str  # its id on that sheet
    handed_in_by: str = ""  # a classmate who gave the same figures for it

    def issued_question(self, issued: Issued) -> IssuedQuestion:
        """Returns the question, with that sheet's numbers."""
        return next(asked for asked in issued.questions_on(self.sheet) if asked.id == self.question)


class CopyCandidates(NamedTuple):
    """The variants on which one student's answers to one question are to be marked again."""

    others: list[CopyCandidate]
    own: list[CopyCandidate]  # the question, then any other variant that the student has had


class QuestionAttempt(NamedTuple):
    """One student's or one group's answers to one question."""

    problem: str  # the key in `Issued.problems` of the problem that it is marked as
    sheet: str  # its code
    question: str
    typed: Mapping[str, TypedAnswer]


class AttemptFindings(NamedTuple):
    """What one attempt shows by itself, whatever the rest of the class hands in."""

    figures: list[float | None]
    errors: int  # the number of figures that do not follow from those before them
    is_suspect: bool  # it has errors, and enough figures for a match to be more than chance
    better_keys: list[tuple[str, str]]  # the sheets and questions of others that it fits better


_Examined = tuple[QuestionAttempt, AttemptFindings]


def find_candidates(
    issued: Issued,
    hand_ins: Iterable[ReceivedWork],
    examine: Callable[[list[QuestionAttempt]], list[AttemptFindings]] | None = None,
) -> dict[str, dict[str, CopyCandidates]]:
    """Returns the variants that each student may have copied from, by roll, then question.

    `examine` takes the place of `examine_attempts`, for a caller that caches its findings.
    """
    found: dict[str, dict[str, CopyCandidates]] = defaultdict(dict)
    attempts = sorted(_attempts(issued, hand_ins), key=lambda attempt: attempt.problem)
    findings = examine(attempts) if examine else examine_attempts(issued, attempts)
    examined = zip(attempts, findings, strict=True)
    for problem, of_problem in groupby(examined, key=lambda pair: pair[0].problem):
        for candidates in _ClassAttempts(issued, problem, list(of_problem)).candidates():
            for roll in candidates.own[0].sheet.rolls:
                found[roll][candidates.own[0].question] = candidates
    return dict(found)


def examine_attempts(issued: Issued, attempts: Sequence[QuestionAttempt]) -> list[AttemptFindings]:
    """Returns the findings on each attempt. Give those at one problem together."""
    found: list[AttemptFindings] = []
    for problem, of_problem in groupby(attempts, key=lambda attempt: attempt.problem):
        found += map(_Keys(issued, problem).findings, of_problem)
    return found


def _attempts(issued: Issued, hand_ins: Iterable[ReceivedWork]) -> Iterator[QuestionAttempt]:
    """Yields each answered question. A group's are taken from its first member."""
    for received in hand_ins:
        sheet = issued.sheet_of(received.student)
        for question in sheet.questions if received.student.roll == sheet.rolls[0] else ():
            if typed := (received.answers or {}).get(question.id):
                yield QuestionAttempt(issued.marked_as(question), sheet.code, question.id, typed)


def _answers(problem: Problem, typed: Mapping[str, TypedAnswer]) -> dict[str, Value]:
    return {
        step.name: value
        for step in problem.asked
        if step.name in typed
        and step.is_plain
        and (value := read_answer(typed[step.name], step).value) is not None
    }


def _figures(steps: Sequence[Step], values: Mapping[str, Value]) -> list[float | None]:
    return [
        value / step.unit.size if isinstance(value := values.get(step.name), float) else None
        for step in steps
    ]


def _count_errors(question: IssuedQuestion, answers: Mapping[str, Value]) -> int:
    """Returns how many figures do not follow from earlier ones. It is quicker than marking."""
    problem, count = question.problem, 0
    work = Values(problem, question.givens | dict(answers))
    for step in problem.asked:
        if step.is_measured and step.formula and step.name in answers:
            try:
                count += not step.tolerance.accepts(answers[step.name], step.formula(work))
            except EvaluationError:
                count += 1
    return count


def _matches(mine: float | None, theirs: float | None) -> bool:
    """Returns whether a figure is blank, or agrees with the classmate's or a rounding of it."""
    if mine is None or theirs is None:
        return mine is None
    is_rounded = any(same(mine, rounded(theirs)) for rounded in ACCEPTED_ROUNDINGS)
    return is_rounded or abs(mine - theirs) <= (SAME_FIGURE_GAP + NOISE) * abs(theirs)


def _may_differ_from_key(step: Step) -> bool:
    """Returns whether a design choice or a convention can change a step's right answer."""
    inputs = (step.problem.steps[name] for name in step.depends_on if name in step.problem.steps)
    return any(earlier.kind == "choice" or earlier.spec.conventions for earlier in inputs)


def _best_fits(
    issued: Issued, variants: Iterable[CopyCandidate], answers: Mapping[str, Value], own_errors: int
) -> list[CopyCandidate]:
    """Returns the few variants on which the answers have fewer errors than on the student's own."""
    counted = ((_count_errors(other.issued_question(issued), answers), other) for other in variants)
    fewest = sorted(counted, key=lambda pair: pair[0])[:_MOST_CANDIDATES]
    return [variant for errors, variant in fewest if errors < own_errors]


class _Keys:
    """The keys of one problem, on every sheet."""

    def __init__(self, issued: Issued, problem: str) -> None:
        self.issued, self.problem_key, self.problem = issued, problem, issued.compiled[problem]
        self.fixed_steps = [step for step in self.problem.asked if not _may_differ_from_key(step)]

    @cached_property
    def _by_fixed_steps(self) -> Grid[CopyCandidate]:
        """The variants, by the figures that every right solution shares."""
        return self._grid(self.fixed_steps)

    @cached_property
    def _by_all_steps(self) -> Grid[CopyCandidate]:
        return self._grid(self.problem.asked)

    def _grid(self, steps: Sequence[Step]) -> Grid[CopyCandidate]:
        grid = Grid[CopyCandidate]()
        for sheet, question in self.issued.variants(self.problem_key):
            with suppress(EvaluationError):  # a corrected problem may not suit a withdrawn sheet
                key = question.key()
                values = {step.name: key[step.name] for step in steps if step.has_key}
                grid.add(_figures(steps, values), CopyCandidate(sheet, question.id))
        return grid

    def findings(self, attempt: QuestionAttempt) -> AttemptFindings:
        own = CopyCandidate(self.issued.sheet_by_code[attempt.sheet], attempt.question)
        answers = _answers(self.problem, attempt.typed)
        figures = _figures(self.problem.asked, answers)
        errors = _count_errors(own.issued_question(self.issued), answers)
        distinct = {three_figures(figure) for figure in figures if figure}
        is_suspect = errors > 0 and len(distinct) >= _FEWEST_FIGURES
        near = self._near(answers, figures) if is_suspect and errors >= 2 else []
        others = (other for other in near if set(own.sheet.rolls).isdisjoint(other.sheet.rolls))
        better = _best_fits(self.issued, others, answers, errors)
        return AttemptFindings(
            figures, errors, is_suspect, [(other.sheet.code, other.question) for other in better]
        )

    def _near(self, answers: Mapping[str, Value], figures: Figures) -> list[CopyCandidate]:
        """Returns the variants whose keys lie near these answers."""
        near = self._by_fixed_steps.near(_figures(self.fixed_steps, answers), _KEY_REACH)
        found = list(islice(near, _MOST_KEYS))
        if len(found) == _MOST_KEYS:  # only then is it worth solving every design in the class
            found += islice(self._by_all_steps.near(figures, _KEY_REACH), _MOST_KEYS)
        return found


class _ClassAttempts:
    """The class's attempts at one problem."""

    def __init__(self, issued: Issued, problem: str, examined: Sequence[_Examined]) -> None:
        self.issued, self.problem_key, self.examined = issued, problem, examined
        self.grid = Grid[_Examined]()
        # Of many who share one set of answers, the one whose numbers they suit is found first.
        for attempt, findings in sorted(examined, key=lambda pair: pair[1].errors):
            self.grid.add(findings.figures, (attempt, findings))

    @cached_property
    def issued_to(self) -> dict[str, list[CopyCandidate]]:
        """By roll, each variant of the problem that the student has had."""
        return grouped(
            (roll, CopyCandidate(sheet, question.id))
            for sheet in self.issued.sheets
            for question in sheet.questions
            if self.issued.marked_as(question) == self.problem_key
            for roll in sheet.rolls
        )

    def candidates(self) -> Iterator[CopyCandidates]:
        """Yields the candidates of each suspect attempt that has any."""
        sheets = self.issued.sheet_by_code
        for attempt, findings in self.examined:
            if not findings.is_suspect:
                continue
            others: dict[tuple[str, str], CopyCandidate] = {}
            keys = (CopyCandidate(sheets[code], name) for code, name in findings.better_keys)
            for candidate in (*self._same_hand_ins(attempt, findings), *keys):
                others.setdefault((candidate.sheet.code, candidate.question), candidate)
            if others:
                own = CopyCandidate(sheets[attempt.sheet], attempt.question)
                had = (variant for roll in own.sheet.rolls for variant in self.issued_to[roll])
                yield CopyCandidates(
                    list(others.values()), [own, *(variant for variant in had if variant != own)]
                )

    def _same_hand_ins(
        self, attempt: QuestionAttempt, findings: AttemptFindings
    ) -> list[CopyCandidate]:
        """Returns the variants of classmates who gave the same figures, where these fit better."""
        sheets = self.issued.sheet_by_code
        team = set(sheets[attempt.sheet].rolls)
        found = [
            CopyCandidate(sheet, other.question, ", ".join(sheet.rolls))
            for other, theirs in islice(self.grid.near(findings.figures, 1), _MOST_HAND_INS)
            if team.isdisjoint((sheet := sheets[other.sheet]).rolls)
            and all(map(_matches, findings.figures, theirs.figures))
        ]
        answers = _answers(self.issued.compiled[self.problem_key], attempt.typed) if found else {}
        return _best_fits(self.issued, found, answers, findings.errors)
