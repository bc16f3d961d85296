"""Marks a whole question, step by step. The package's docstring has a worked example."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.tables import Value
from steelmark_generator.formula.branches import with_known_branches
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.problem.schema import Kind, Route
from steelmark_generator.problem.solve import Values, choice_dependencies
from steelmark_grader.answers.typed import Reading, TypedAnswer, read_answer
from steelmark_grader.marking import reasons
from steelmark_grader.marking.choice import mark_choices, with_caps
from steelmark_grader.marking.choice_facts import ChoiceFacts
from steelmark_grader.marking.design import Design
from steelmark_grader.marking.formula import FormulaMarker
from steelmark_grader.marking.result import StepMark
from steelmark_grader.marking.step import StepMarker
from steelmark_grader.marking.student_values import StudentValues

# Choices are not among these: they are judged in groups, once the other steps are marked.
_MARKERS: dict[Kind, type[StepMarker]] = {
    "quantity": StepMarker,
    "count": StepMarker,
    "word": StepMarker,
    "formula": FormulaMarker,
}


def mark_question(
    problem: Problem, givens: Mapping[str, Value], answers: Mapping[str, TypedAnswer]
) -> list[StepMark]:
    """Returns the mark of each asked step, in order."""
    return with_caps(judge_steps(problem, givens, answers))


def judge_steps(
    problem: Problem,
    givens: Mapping[str, Value],
    answers: Mapping[str, TypedAnswer],
    needs_figures: bool = True,
) -> list[StepMark]:
    """Returns the mark of each asked step, with no cap after an unsafe choice.

    Without `needs_figures`, a choice may stand with no working, as it does in a viva.
    """
    readings = {
        step.name: read_answer(
            answers.get(step.name, TypedAnswer()) if step.asked else TypedAnswer(), step
        )
        for step in problem.written
    }
    mark_under = partial(
        _mark_in_order, givens=givens, readings=readings, needs_figures=needs_figures
    )
    key_marks = mark_under(problem)
    if implied := _conventions_of_routes(key_marks):
        with suppress(EvaluationError):  # no option passes under them, so the key's stand
            key_marks = mark_under(problem := problem.with_conventions(implied))
    markings = [key_marks, *_other_markings(Values(problem, givens), mark_under, key_marks)]
    # The first answer that tells conventions apart fixes the student's. A choice does so only if
    # no other box can, or too small a plate could pass under the more generous convention.
    for index, step in enumerate(problem.asked):
        if len(markings) > 1 and (step.kind != "choice" or _alone_shows_a_convention(step)):
            best = max(_rank(marks[index]) for marks in markings)
            markings = [marks for marks in markings if _rank(marks[index]) == best]
    return _with_convention_remarks(markings[0], key_marks)


def _alone_shows_a_convention(choice: Step) -> bool:
    """Returns whether a choice's checks rest on a convention that no other box can show."""
    steps = choice.problem.steps.values()
    shown = (step.depends_on for step in steps if step.asked and step.kind != "choice")
    hidden = choice_dependencies(choice).difference(*shown)
    return any(step.spec.conventions[1:] for step in steps if step.name in hidden)


def _conventions_of_routes(marks: Sequence[StepMark]) -> list[str]:
    """Returns the conventions that the student's routes imply, if a choice rests on them."""
    choices = (mark.step for mark in marks if mark.step.kind == "choice")
    checked = frozenset[str]().union(*map(choice_dependencies, choices))
    routes = (mark.route for mark in marks if mark.step.name in checked)
    return [route.convention for route in routes if route and route.convention]


def _rank(mark: StepMark) -> int:
    """Returns how strongly a mark suggests that the student took its conventions."""
    return {"correct": 2, "carried": 2, "unit-slip": 1}.get(mark.status, 0)


def _other_markings(
    key: Values, mark_under: Callable[[Problem], list[StepMark]], key_marks: Sequence[StepMark]
) -> Iterator[list[StepMark]]:
    """Yields the marking under each set of conventions that could explain a failed step."""
    problem = key.problem
    failed = [mark.step for mark in key_marks if mark.is_error]
    in_doubt = frozenset[str]().union(*(step.depends_on for step in failed))
    options = [  # None stands for the key's own convention
        (
            None,
            *(
                other.id
                for other in step.conventions
                if other.formula and _can_differ(other.id, key)
            ),
        )
        for step in problem.spec.step
        if step.name in in_doubt and step.conventions
    ]
    for taken in product(*dict.fromkeys(options)):  # a block used twice has its conventions twice
        if conventions := [option for option in taken if option]:
            with suppress(EvaluationError):  # a convention may have no value for these givens
                yield mark_under(problem.with_conventions(conventions))


def _can_differ(convention: str, key: Values) -> bool:
    """Returns False if these givens alone reduce the convention's formulas to the key's."""
    problem = key.problem
    givens = {**problem.constants, **key.givens}
    return any(
        with_known_branches(problem.formula(option.formula), givens)
        != with_known_branches(problem.formula(step.formula), givens)
        for step in problem.spec.step
        for option in step.conventions
        if option.id == convention and option.formula
    )


def _with_convention_remarks(
    marks: list[StepMark], key_marks: Sequence[StepMark]
) -> list[StepMark]:
    """Returns the marks, with each convention taken named at the first step that shows it."""
    for step in marks[0].step.problem.steps.values():
        if step.convention:
            using = [
                index
                for index, mark in enumerate(marks)
                if step.name in mark.step.depends_on and _rank(mark)
            ]
            improved = [index for index in using if _rank(marks[index]) > _rank(key_marks[index])]
            for index in (improved or using)[:1]:
                remark = reasons.convention(step.convention.says)
                marks[index] = replace(marks[index], message=f"{marks[index].message} {remark}")
    return marks


def _mark_in_order(
    problem: Problem,
    givens: Mapping[str, Value],
    readings: Mapping[str, Reading],
    needs_figures: bool,
) -> list[StepMark]:
    """Returns the marks under one set of conventions. Choices are judged after the other steps."""
    student_values, key_values = StudentValues(problem, givens), dict(givens)
    key = Values(problem, key_values)
    marks: dict[str, StepMark] = {}
    designs: list[Design] = []
    routes: list[tuple[str, Route]] = []
    for step in problem.written:
        if not step.has_key:
            marks[step.name] = StepMark(step, readings[step.name], "pending", reasons.PENDING)
        elif step.kind != "choice":
            verdict = _MARKERS[step.kind](step, readings, student_values, key).decide()
            marks[step.name] = verdict.mark
            student_values.record(step.name, verdict.candidates, verdict.mark.formula)
            routes += [(step.name, route) for route in verdict.routes]
        elif step is step.group[0]:
            charged = {mark.once for mark in marks.values()}
            design = Design(step.group, readings, student_values, key_values, charged)
            designs.append(design)
            for name, candidates in design.candidates(student_values).items():
                student_values.record(name, candidates)
            key_values = {**key_values, **design.expected}
            key = Values(problem, key_values)
    other_steps = dict(marks)
    for design in designs:
        facts = ChoiceFacts(design, student_values, readings, other_steps, needs_figures)
        marks |= {mark.step.name: mark for mark in mark_choices(facts, readings)}
    for name, route in routes:
        _waive(marks, name, route)
    return _charge_once([marks[step.name] for step in problem.asked])


def _waive(marks: dict[str, StepMark], result: str, route: Route) -> None:
    """Gives the marks of the last blank steps that a route, such as a table, makes needless."""
    for name in reversed([name for name in marks if name in route.skips]):
        if marks[name].status != "blank":
            break
        marks[name] = replace(
            marks[name], status="waived", message=reasons.waived(route.says), share=1.0
        )
        marks[result] = replace(marks[result], route=route)


def _charge_once(marks: list[StepMark]) -> list[StepMark]:
    """Returns the marks, with full marks for each repeat of a mistake that is charged once."""
    charged = set()
    for index, mark in enumerate(marks):
        if mark.once in charged:
            message = f"{mark.message} {reasons.CHARGED_ONCE}"
            marks[index] = replace(mark, share=1.0, message=message)
        elif mark.once:
            charged.add(mark.once)
    return marks
