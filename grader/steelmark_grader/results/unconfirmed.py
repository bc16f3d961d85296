"""The rule for scanned answers: no mark is lost on the machine's reading alone.

A box whose reading is free of doubt and earns full marks is accepted. Any other box is in doubt
until a person has confirmed it. Its step is `pending`, and so is every step whose marks rest on it.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from steelmark_generator.assignment.issued import IssuedQuestion
from steelmark_generator.problem.model import Step
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.marking.choice_steps import dependent_steps
from steelmark_grader.marking.question import mark_question
from steelmark_grader.marking.result import StepMark
from steelmark_grader.marking.totals import QuestionResult
from steelmark_grader.scans.readings import BoxDoubt, accepted_text, supported_texts
from steelmark_grader.scans.records import ILLEGIBLE, BoxState, ScannedBox

_TO_CONFIRM = "Your lecturer has yet to confirm how this box was read."
_WAITS_FOR_ANOTHER = "Its marks wait until your lecturer has confirmed how another box was read."
_CAUSES_A_LOSS = "a later box that depends on it loses marks"


def with_accepted_readings(
    asked: IssuedQuestion, answers: Mapping[str, TypedAnswer], unconfirmed: Mapping[str, ScannedBox]
) -> dict[str, TypedAnswer]:
    """Returns the answers, with a close second reading wherever only that earns full marks.

    `unconfirmed` are the boxes that no person has confirmed or corrected.
    """
    answers = dict(answers)

    def earns_full_marks(name: str, text: str) -> bool:
        marks = mark_question(asked.problem, asked.givens, answers | {name: TypedAnswer(text)})
        return any(mark.step.name == name and mark.share >= 1 for mark in marks)

    for step in asked.problem.asked:
        box = unconfirmed.get(step.name)
        # A wrong count or size is usually one digit off, so there only the best reading counts.
        if box and step.is_measured and len(supported_texts(box.reading)) > 1:
            text = accepted_text(box.reading, partial(earns_full_marks, step.name))
            answers[step.name] = TypedAnswer(text or box.text)
    return answers


def with_pending_steps(
    asked: IssuedQuestion,
    question: QuestionResult,
    boxes: Mapping[str, ScannedBox],
    unconfirmed: Collection[str],
) -> QuestionResult:
    """Returns the question with its boxes' states, and no marks yet for the steps in doubt."""
    marks = {mark.step.name: mark for mark in question.steps if mark.step.has_key}
    inputs = {name: _inputs(mark, question.steps) for name, mark in marks.items()}
    automatic = [name for name, mark in marks.items() if question.lecturer_marks(mark) is None]
    losing = [name for name in automatic if marks[name].share < 1]
    # Marks set by hand need no reading, unless another step is marked from it.
    needed = _inputs_of_all(inputs, automatic).union(automatic).intersection(unconfirmed)
    doubts = {name: why for name in needed if (why := _doubt(boxes[name], marks[name], marks))}
    to_confirm = {
        name: _CAUSES_A_LOSS
        for name in _inputs_of_all(inputs, losing).intersection(unconfirmed)
        if _may_be_misread(boxes[name], marks[name])
    } | doubts
    waiting = _steps_resting_on(asked, marks, inputs, set(doubts))
    waiting.update(name for name in losing if not to_confirm.keys().isdisjoint(inputs[name]))
    pending = dict.fromkeys(waiting, _WAITS_FOR_ANOTHER) | dict.fromkeys(doubts, _TO_CONFIRM)
    steps = [
        StepMark(mark.step, mark.reading, "pending", pending[mark.step.name])
        if mark.step.name in pending.keys() & automatic
        else _without_typing_advice(mark)
        for mark in question.steps
    ]
    return replace(
        question, steps=steps, boxes=_box_states(question.steps, boxes, unconfirmed, to_confirm)
    )


def _without_typing_advice(mark: StepMark) -> StepMark:
    """Returns the mark, with the true reason if its box was confirmed as illegible."""
    if mark.status != "unreadable" or mark.reading.typed.text.casefold() != ILLEGIBLE:
        return mark
    reading = replace(mark.reading, reason="the handwriting was confirmed as illegible")
    return replace(mark, reading=reading, message=f"This could not be read: {reading.reason}.")


def _inputs_of_all(inputs: Mapping[str, Sequence[str]], names: Iterable[str]) -> set[str]:
    return {earlier for name in names for earlier in inputs[name]}


def _box_states(
    marks: Sequence[StepMark],
    boxes: Mapping[str, ScannedBox],
    unconfirmed: Collection[str],
    to_confirm: Mapping[str, str],
) -> dict[str, BoxState]:
    states = {}
    for mark in (mark for mark in marks if mark.step.name in boxes):
        name, box = mark.step.name, boxes[mark.step.name]
        earlier = _calculated_from(mark.step, marks) if name in to_confirm else []
        states[name] = box.state().with_changes(
            reading=mark.reading.typed.text if name in unconfirmed else box.reading.text,
            why=to_confirm.get(name, ""),
            earlier=[step for step in earlier if step in unconfirmed],
        )
    return states


def _doubt(box: ScannedBox, mark: StepMark, marks: Mapping[str, StepMark]) -> str:
    """Returns why the reading cannot be accepted, or an empty string if it can."""
    if box.reading.doubts:
        return "; ".join(box.reading.doubts)
    if mark.reading.outcome == "blank":
        return "it looks blank" if box.reading.blank else BoxDoubt.UNCLEAR.value
    if mark.share < 1:
        return "this reading does not earn full marks"
    if mark.step.options and mark.step.options.table:
        later = (marks[name] for name in dependent_steps(mark.step) if name in marks)
        if not any(later_mark.step.is_measured and later_mark.share >= 1 for later_mark in later):
            return "no later figure shows that this section was read rightly"
    return ""


def _may_be_misread(box: ScannedBox, mark: StepMark) -> bool:
    """Returns whether full marks are weak evidence for the reading.

    A misreading seldom lands on a calculated value, but 480 for a plate of 460 is just as safe.
    """
    return mark.step.kind == "choice" or mark.reading.typed.text != box.reading.text


def _calculated_from(step: Step, marks: Sequence[StepMark]) -> list[str]:
    """Returns the other asked steps that this one is calculated from, by any method."""
    problem = step.problem
    formulas = [method.formula for method in step.methods]
    if step.kind == "choice":
        formulas = [check.formula for check in step.checks]
    names = step.depends_on.union(*map(problem.dependencies, formulas))
    names |= {member.name for member in step.group}
    return [
        other.name
        for other in (mark.step for mark in marks)
        if other.has_key and other.name != step.name
        if other.name in names or (other.kind == "choice" and step.name in dependent_steps(other))
    ]


def _inputs(mark: StepMark, marks: Sequence[StepMark]) -> list[str]:
    """Returns the other steps whose answers can change this step's marks."""
    step, keyed = mark.step, [other for other in marks if other.step.has_key]
    if mark.status in ("blank", "waived"):
        return _on_routes_that_skip(step, [other.step for other in keyed])
    found = _calculated_from(step, marks)
    if step.kind == "choice" and mark.share < 1:  # the figures after it may explain it
        found += [other.step.name for other in keyed if other.step.name in dependent_steps(step)]
    if mark.once:  # the same mistake is charged only where it first shows
        found += [
            other.step.name for other in keyed[: keyed.index(mark)] if other.once == mark.once
        ]
    return [name for name in dict.fromkeys(found) if name != step.name]


def _on_routes_that_skip(step: Step, asked: Sequence[Step]) -> list[str]:
    """Returns the other steps of each route, such as a table, that makes this one needless."""
    routes = ((other.name, route.skips) for other in asked for route in other.spec.routes)
    names = {name for result, skips in routes if step.name in skips for name in (result, *skips)}
    return [other.name for other in asked if other.name in names and other.name != step.name]


def _steps_resting_on(
    asked: IssuedQuestion,
    marks: Mapping[str, StepMark],
    inputs: Mapping[str, Sequence[str]],
    in_doubt: set[str],
) -> set[str]:
    """Returns the steps whose marks would change if the boxes in doubt held something else."""
    if not in_doubt:
        return set()
    choices = {name for name in in_doubt if marks[name].step.kind == "choice"}
    found = {
        name
        for name, mark in marks.items()
        if not (choices if mark.status == "correct" else in_doubt).isdisjoint(inputs[name])
    }
    # Conventions tie steps together that no formula does, so the key's own values are tried too.
    answers = {name: mark.reading.typed for name, mark in marks.items()}
    for name in in_doubt - choices:
        if (key := marks[name].expected) is not None:
            answers[name] = TypedAnswer(asked.problem.json_value(name, key))
    for mark in mark_question(asked.problem, asked.givens, answers):
        if mark.step.name in marks and mark.share != marks[mark.step.name].share:
            found.add(mark.step.name)
    return found
