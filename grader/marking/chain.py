"""Marks a whole question: each step in order, under the student's own conventions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from generator.errors import EvaluationError
from generator.problem.kinds import Kind
from generator.problem.model import Problem
from generator.problem.schema import Route
from generator.solve import Values
from generator.tables import Value
from grader.marking import reasons
from grader.marking.choice import ChoiceMarker
from grader.marking.formula import FormulaMarker
from grader.marking.result import StepMark
from grader.marking.step import StepMarker
from grader.marking.trail import Trail
from grader.read.typed import Reading, Typed, read_answer

# Choices are judged in groups, and again after the chain, so `ChoiceMarker` is not among these.
_MARKERS: dict[Kind, type[StepMarker]] = {
    "quantity": StepMarker,
    "count": StepMarker,
    "word": StepMarker,
    "formula": FormulaMarker,
}


def mark_question(
    problem: Problem, givens: Mapping[str, Value], answers: Mapping[str, Typed]
) -> list[StepMark]:
    readings = {s.name: read_answer(answers.get(s.name, Typed()), s) for s in problem.asked}
    readings |= {s.name: read_answer(Typed(), s) for s in problem.written if not s.asked}
    by_key = _mark_chain(problem, givens, readings)
    markings = [by_key, *_other_markings(problem, givens, readings, by_key)]
    # The first answer that tells conventions apart fixes the student's; a choice never does.
    for index, step in enumerate(problem.asked):
        if step.kind != "choice" and len(markings) > 1:
            best = max(_fit(marks[index]) for marks in markings)
            markings = [marks for marks in markings if _fit(marks[index]) == best]
    return _with_convention_remarks(markings[0], by_key)


def _fit(mark: StepMark) -> int:
    return {"correct": 2, "carried": 2, "unit-slip": 1}.get(mark.status, 0)


def _other_markings(
    problem: Problem,
    givens: Mapping[str, Value],
    readings: Mapping[str, Reading],
    by_key: Sequence[StepMark],
) -> Iterator[list[StepMark]]:
    """The marking under each set of conventions that could explain a failed step."""
    failed = [m.step for m in by_key if m.status in ("wrong", "mistake", "unit-slip")]
    in_doubt = frozenset[str]().union(*(step.rests_on for step in failed))
    rivals = [
        (None, *(one.id for one in step.conventions if one.formula))
        for step in problem.spec.step
        if step.name in in_doubt and step.conventions
    ]
    for taken in product(*dict.fromkeys(rivals)):  # a block used twice has its conventions twice
        if conventions := [one for one in taken if one]:
            try:
                yield _mark_chain(problem.under(conventions), givens, readings)
            except EvaluationError:
                continue  # this convention has no value for these givens


def _with_convention_remarks(marks: list[StepMark], by_key: Sequence[StepMark]) -> list[StepMark]:
    for step in marks[0].step.problem.steps.values():
        if step.convention:
            shown = [i for i, m in enumerate(marks) if step.name in m.step.rests_on and _fit(m)]
            for i in ([i for i in shown if _fit(marks[i]) > _fit(by_key[i])] or shown)[:1]:
                remark = reasons.convention(step.convention.says)
                marks[i] = replace(marks[i], message=f"{marks[i].message} {remark}")
    return marks


def _mark_chain(
    problem: Problem, givens: Mapping[str, Value], readings: Mapping[str, Reading]
) -> list[StepMark]:
    trail, settled = Trail(problem, givens), dict(givens)
    key = Values(problem, settled)
    marks: dict[str, StepMark] = {}
    choices: list[ChoiceMarker] = []
    routes: list[tuple[str, Route]] = []
    for step in problem.written:
        if not step.has_key:
            marks[step.name] = StepMark(step, readings[step.name], "pending", reasons.PENDING)
        elif step.kind != "choice":
            decision = _MARKERS[step.kind](step, readings, trail, key).decide()
            marks[step.name] = decision.mark
            trail.record(step.name, decision.figures, decision.mark.formula)
            routes += [(step.name, route) for route in decision.routes]
        elif step is step.group[0]:
            slips = {mark.once for mark in marks.values()}
            choice = ChoiceMarker(step.group, readings, trail, settled, slips)
            choices.append(choice)
            for name, figures in choice.figures().items():
                trail.record(name, figures)
            settled = {**settled, **choice.accepted}
            key = Values(problem, settled)
    for choice in choices:
        choice.judge_again()
        marks |= {member.name: choice.mark(member) for member in choice.group}
    for name, route in routes:
        _waive(marks, name, route)
    return _charge_once([marks[step.name] for step in problem.asked])


def _waive(marks: dict[str, StepMark], result: str, route: Route) -> None:
    """A student leaves the formulas for a table at some step, and needs none after that one."""
    for name in reversed([name for name in marks if name in route.skips]):
        if marks[name].status != "blank":
            break
        marks[name] = replace(
            marks[name], status="waived", message=reasons.waived(route.says), share=1.0
        )
        marks[result] = replace(marks[result], route=route)


def _charge_once(marks: list[StepMark]) -> list[StepMark]:
    charged = set()
    for index, mark in enumerate(marks):
        if mark.once in charged:
            message = f"{mark.message} {reasons.SLIP_CHARGED_ONCE}"
            marks[index] = replace(mark, share=1.0, message=message)
        elif mark.once:
            charged.add(mark.once)
    return marks
