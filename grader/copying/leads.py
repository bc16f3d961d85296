"""Narrows the class to the few sheets on which a hand-in is worth marking again."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from generator.errors import EvaluationError
from generator.issued import Issued, Posed, Sheet
from generator.problem.model import Problem, Step
from generator.rounding import HONEST_ROUNDINGS, NOISE, same, three_figures
from generator.solve import Values
from generator.tables import Value
from grader.copying.grid import Figures, Grid
from grader.read.collect import Received
from grader.read.typed import Typed, read_answer

MATCH = 0.002
# One or two figures match somebody's by chance in any large class.
_FEWEST_FIGURES = 3
_KEY_REACH = 2  # in cells of 1%: rounding and tables move a right answer this far from the key
# For one student, so that the time is linear in the class.
_MOST_HAND_INS = 60
_MOST_KEYS = 8
_MOST_LEADS = 3


class Lead(NamedTuple):
    """A variant on which a student's answers may have been worked."""

    sheet: Sheet
    question: str  # its id on that sheet
    handed_in_by: str = ""  # a classmate who gave the same figures for it


class Leads(NamedTuple):
    """For one question of one student."""

    others: list[Lead]
    own: list[Lead]  # the question itself, then any other of its variants issued to the student


class _Variant(NamedTuple):
    sheet: Sheet
    posed: Posed


class _Work(NamedTuple):
    """One student's or one group's answers to one question."""

    variant: _Variant
    answers: dict[str, Value]
    figures: Figures
    breaks: int


class Search(NamedTuple):
    """The class's answers to one problem. Each is searched apart, so workers can share them."""

    problem: str  # a key of `Issued.problems`
    typed: dict[tuple[str, str], Mapping[str, Typed]]  # by sheet code and question


def find_leads(
    issued: Issued,
    hand_ins: Iterable[Received],
    spread: Callable[[Iterable[Search]], Iterable[list[Leads]]] | None = None,
) -> dict[str, dict[str, Leads]]:
    """By roll, then question. Most students have none. `spread` runs `leads_in` elsewhere."""
    searches = _searches(issued, hand_ins)
    each = spread(searches) if spread else (leads_in(issued, one) for one in searches)
    found: dict[str, dict[str, Leads]] = defaultdict(dict)
    for leads in chain.from_iterable(each):
        for roll in leads.own[0].sheet.rolls:
            found[roll][leads.own[0].question] = leads
    return dict(found)


def _searches(issued: Issued, hand_ins: Iterable[Received]) -> list[Search]:
    searches = {problem: Search(problem, {}) for problem in issued.problems}
    for one in hand_ins:
        sheet = issued.sheet_of(one.student)
        for question in sheet.questions if one.student.roll == sheet.rolls[0] else ():
            if typed := (one.answers or {}).get(question.id):
                searches[issued.marked_as(question)].typed[sheet.code, question.id] = typed
    return [one for one in searches.values() if one.typed]


def leads_in(issued: Issued, search: Search) -> list[Leads]:
    variants = {
        (sheet.code, posed.id): _Variant(sheet, posed)
        for sheet, posed in issued.variants(search.problem)
    }
    works = [_read(variants[place], typed) for place, typed in search.typed.items()]
    index = _Index(issued.compiled[search.problem], list(variants.values()), works)
    return [leads for leads in map(index.leads, works) if leads.others]


def _read(variant: _Variant, typed: Mapping[str, Typed]) -> _Work:
    problem = variant.posed.problem
    answers = {
        step.name: value
        for step in problem.asked
        if step.name in typed
        and step.is_plain
        and (value := read_answer(typed[step.name], step).value) is not None
    }
    return _Work(variant, answers, _figures(problem.asked, answers), _breaks(variant, answers))


def _figures(steps: Sequence[Step], values: Mapping[str, Value]) -> Figures:
    return [
        value / step.unit.size if isinstance(value := values.get(step.name), float) else None
        for step in steps
    ]


def _breaks(variant: _Variant, answers: Mapping[str, Value]) -> int:
    """How many figures do not follow from those before them: a quick stand-in for marking."""
    problem, count = variant.posed.problem, 0
    work = Values(problem, variant.posed.givens | dict(answers))
    for step in problem.asked:
        if step.is_measured and step.formula and step.name in answers:
            try:
                count += not step.tolerance.accepts(answers[step.name], step.formula(work))
            except EvaluationError:
                count += 1
    return count


def _matches(mine: float | None, theirs: float | None) -> bool:
    if mine is None or theirs is None:
        return mine is None
    is_rounded = any(same(mine, rounded(theirs)) for rounded in HONEST_ROUNDINGS)
    return is_rounded or abs(mine - theirs) <= (MATCH + NOISE) * abs(theirs)


def _is_open(step: Step) -> bool:
    """Whether a right answer may differ from the key, by a design choice or a convention."""
    beneath = (step.problem.steps[name] for name in step.rests_on if name in step.problem.steps)
    return any(one.kind == "choice" or one.spec.conventions for one in beneath)


class _Index:
    """The hand-ins and the keys of one problem."""

    def __init__(self, problem: Problem, variants: Sequence[_Variant], works: Sequence[_Work]):
        self.problem, self.variants = problem, variants
        self.shared = [step for step in problem.asked if not _is_open(step)]
        self.by_roll: dict[str, list[_Variant]] = defaultdict(list)
        for variant in variants:
            for roll in variant.sheet.rolls:
                self.by_roll[roll].append(variant)
        self.hand_ins = Grid[_Work]()
        # Of many who share one set of answers, the one whose numbers they suit is found first.
        for work in sorted(works, key=lambda work: work.breaks):
            self.hand_ins.add(work.figures, work)

    @cached_property
    def shared_keys(self) -> Grid[_Variant]:
        """By the figures that every right solution shares."""
        return self._keys(self.shared)

    @cached_property
    def whole_keys(self) -> Grid[_Variant]:
        return self._keys(self.problem.asked)

    def _keys(self, steps: Sequence[Step]) -> Grid[_Variant]:
        grid = Grid[_Variant]()
        for variant in self.variants:
            with suppress(EvaluationError):  # a corrected problem may not suit a withdrawn sheet
                key = variant.posed.key()
                values = {step.name: key[step.name] for step in steps if step.has_key}
                grid.add(_figures(steps, values), variant)
        return grid

    def leads(self, work: _Work) -> Leads:
        distinct = (three_figures(figure) for figure in work.figures if figure)
        if not work.breaks or len(set(distinct)) < _FEWEST_FIGURES:
            return Leads([], [])
        team = set(work.variant.sheet.rolls)
        others: dict[tuple[str, str], Lead] = {}
        for found in (self._same_hand_ins(work), self._near_keys(work)):
            ranked = sorted(
                (
                    (_breaks(variant, work.answers), Lead(variant.sheet, variant.posed.id, roll))
                    for variant, roll in found
                    if team.isdisjoint(variant.sheet.rolls)
                ),
                key=lambda pair: pair[0],
            )
            for breaks, lead in ranked[:_MOST_LEADS]:
                if breaks < work.breaks:
                    others.setdefault((lead.sheet.code, lead.question), lead)
        issued = (one for roll in work.variant.sheet.rolls for one in self.by_roll[roll])
        own = [work.variant, *(one for one in issued if one != work.variant)]
        return Leads(list(others.values()), [Lead(one.sheet, one.posed.id) for one in own])

    def _same_hand_ins(self, work: _Work) -> Iterator[tuple[_Variant, str]]:
        for other in islice(self.hand_ins.near(work.figures, 1), _MOST_HAND_INS):
            if all(map(_matches, work.figures, other.figures)):
                yield other.variant, ", ".join(other.variant.sheet.rolls)

    def _near_keys(self, work: _Work) -> Iterator[tuple[_Variant, str]]:
        if work.breaks < 2:
            return
        near = self.shared_keys.near(_figures(self.shared, work.answers), _KEY_REACH)
        found = list(islice(near, _MOST_KEYS))
        if len(found) == _MOST_KEYS:  # only then is it worth solving every design in the class
            found += islice(self.whole_keys.near(work.figures, _KEY_REACH), _MOST_KEYS)
        for variant in found:
            yield variant, ""
