"""Marks one student's whole hand-in, and applies the lecturer's decisions to it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from steelmark_generator.assignment.issued import (
    Issued,
    IssuedQuestion,
    Student,
    required_questions,
)
from steelmark_generator.core.rounding import two_decimals
from steelmark_grader.answers.typed import TypedAnswer, is_blank
from steelmark_grader.copying.candidates import CopyCandidates
from steelmark_grader.copying.evidence import copied_flag
from steelmark_grader.intake.collect import ReceivedWork
from steelmark_grader.marking.question import mark_question
from steelmark_grader.marking.result import StepMark
from steelmark_grader.marking.totals import Flag, Override, QuestionResult, total
from steelmark_grader.overrides.rulings import Lateness, Rulings, sentence
from steelmark_grader.results.as_json import stored_question
from steelmark_grader.results.stored import StoredCopying, StoredFlag, StoredQuestion, StoredStudent
from steelmark_grader.results.unconfirmed import with_accepted_readings, with_pending_steps

_NO_HAND_IN = Flag(
    "override", None, "No answers were handed in: the marks rest on overrides alone."
)
_COPYING = {
    "cleared": "Your lecturer has looked at this question, and its marks count",
    "upheld": "Your lecturer has decided that this question was not your own work, "
    "so its answers earn no marks",
}


class GradedStudent(NamedTuple):
    """One student's marks, with the details that their feedback and the report are made from."""

    marks: StoredStudent
    flags: list[Flag]  # those of `marks`, each with its step
    questions: list[QuestionResult]  # those of `marks`, with the values behind each step's mark


def grade_student(
    issued: Issued,
    received: ReceivedWork,
    candidates: Mapping[str, CopyCandidates],
    rulings: Rulings | None = None,
) -> GradedStudent:
    """Returns a student's marks and flags. `candidates` are those for copying, by question."""
    rulings = rulings or Rulings()
    on_sheet = issued.questions_on(issued.sheet_of(received.student))
    has_work, flags = _work_to_mark(received, rulings, on_sheet)
    results, questions = [], []
    for asked in on_sheet if has_work else ():
        result, suspicion = _marked(issued, asked, received, candidates.get(asked.id), rulings)
        flags += _step_flags(result)
        if copied := _decision_on_copying(asked.id, suspicion, rulings):
            result = replace(result, is_forfeit=copied.decision == "upheld")
        elif suspicion:
            result = replace(result, held=True)
            flags.append(suspicion)
        results.append(result)
        questions.append(stored_question(result, copied))
    questions = _with_best_alternatives(questions, issued.alternatives)
    flags = [*_without_needless_waits(flags, questions), *_unconfirmed_flags(results)]
    out_of = total(asked.marks for asked in required_questions(on_sheet))
    late = rulings.late if questions else Lateness()
    marks = _with_total(received.student, questions, out_of, late, flags)
    return GradedStudent(marks, flags, results)


def _work_to_mark(
    received: ReceivedWork, rulings: Rulings, on_sheet: Sequence[IssuedQuestion]
) -> tuple[bool, list[Flag]]:
    """Returns whether the student has anything to mark, and the flags on their hand-in."""
    flags = received.flags + rulings.flags
    # A 0 that was filled down a column leaves an absent student absent.
    has_given_marks = any(ruling.step and ruling.value for ruling in rulings.decisions.values())
    has_only_working = any(flag.kind == "empty" for flag in flags)
    if received.answers is None and has_given_marks and not has_only_working:
        flags.append(_NO_HAND_IN)
    steps = [step for asked in on_sheet for step in asked.problem.asked]
    # A photo alone may answer a part that the lecturer marks.
    has_drawing = has_only_working and not all(step.has_key for step in steps)
    if not any(asked.problem.solved for asked in on_sheet):  # no typed answer is expected
        flags = [flag for flag in flags if flag.kind != "empty"]
    return received.answers is not None or has_given_marks or has_drawing, flags


def _with_total(
    student: Student,
    questions: list[StoredQuestion],
    out_of: float,
    late: Lateness,
    flags: Sequence[Flag],
) -> StoredStudent:
    """Adds up a student's marks. Every output shows this total, and computes none of its own."""
    earned = total(question.marks for question in questions if not question.outdone_by)
    penalty = two_decimals(earned * late.percent / 100)
    return StoredStudent(
        roll=student.roll,
        name=student.name,
        submitted=bool(questions),
        marks=total([earned, -penalty]),
        out_of=out_of,
        penalty=penalty,
        late=late.words or None,
        flags=[StoredFlag.model_validate(flag, from_attributes=True) for flag in flags],
        questions=questions,
    )


def _is_attempted(question: StoredQuestion) -> bool:
    return not question.is_blank or any(step.marks for step in question.steps)


def _with_best_alternatives(
    questions: Sequence[StoredQuestion], alternatives: Mapping[str, Sequence[str]]
) -> list[StoredQuestion]:
    """Returns the questions, with each alternative but the best marked as outdone.

    In a tie, one that was attempted counts, and then the earlier.
    """
    ranks = {question.id: (question.marks, _is_attempted(question)) for question in questions}
    best = {name: max(alternatives.get(name, [name]), key=ranks.__getitem__) for name in ranks}
    return [
        question
        if best[question.id] == question.id
        else question.model_copy(update={"outdone_by": best[question.id]})
        for question in questions
    ]


def _without_needless_waits(
    flags: Sequence[Flag], questions: Sequence[StoredQuestion]
) -> list[Flag]:
    """Leaves out the flag for a drawing in an alternative that the student did not answer."""
    outdone = (question for question in questions if question.outdone_by)
    unanswered = {question.id for question in outdone if not _is_attempted(question)}
    return [flag for flag in flags if flag.kind != "pending" or flag.question not in unanswered]


def _unconfirmed_flags(questions: Sequence[QuestionResult]) -> list[Flag]:
    """Returns a flag if any scanned box waits for a person, even in an outdone question."""
    count = sum(bool(box.why) for question in questions for box in question.boxes.values())
    boxes = "1 scanned box waits" if count == 1 else f"{count} scanned boxes wait"
    return [Flag("unconfirmed", None, f"{boxes} to be confirmed.")] if count else []


def _marked(
    issued: Issued,
    asked: IssuedQuestion,
    received: ReceivedWork,
    candidates: CopyCandidates | None,
    rulings: Rulings,
) -> tuple[QuestionResult, Flag | None]:
    """Returns one question's marks after any overrides, and a flag if it may be copied."""
    typed, boxes = (
        (received.answers or {}).get(asked.id, {}),
        (received.boxes or {}).get(asked.id, {}),
    )
    corrected = {
        step: TypedAnswer(str(decision.value))
        for (what, question, step), decision in rulings.decisions.items()
        if (what, question) == ("answer", asked.id)
    }
    unconfirmed = {
        step: box for step, box in boxes.items() if box.confirmed is None and step not in corrected
    }
    answers = with_accepted_readings(asked, typed, unconfirmed) | corrected
    steps = mark_question(asked.problem, asked.givens, answers)
    result = QuestionResult(asked.id, steps, asked.step_marks, bool(asked.rounded_marks))
    suspicion = copied_flag(issued, result, candidates) if candidates else None
    result = _with_overrides(result, typed, rulings)
    if boxes:
        result = with_pending_steps(asked, result, boxes, unconfirmed)
    return result, None if _unconfirmed_flags([result]) else suspicion


def _decision_on_copying(
    question: str, suspicion: Flag | None, rulings: Rulings
) -> StoredCopying | None:
    if not (decision := rulings.decisions.get(("copied", question, ""))):
        return None
    return StoredCopying(
        decision=str(decision.value),
        message=sentence(f"{_COPYING[str(decision.value)]}: {decision.reason}"),
        evidence=suspicion.message if suspicion else "",
    )


def _with_overrides(
    question: QuestionResult, typed: Mapping[str, TypedAnswer], rulings: Rulings
) -> QuestionResult:
    steps, overrides = [], {}
    for mark in question.steps:
        name = mark.step.name
        if override := _override(question, mark, typed.get(name, TypedAnswer()), rulings):
            overrides[name] = override
            if mark.status == "pending":
                mark = replace(mark, status="marked", message="")
        steps.append(mark)
    return replace(question, steps=steps, overrides=overrides)


def _override(
    question: QuestionResult, mark: StepMark, typed: TypedAnswer, rulings: Rulings
) -> Override | None:
    """Returns the lecturer's corrected answer or marks for a step, or None if there are neither.

    With both, the step gets the marks, and later steps follow the answer.
    """
    place, words, marks = (question.id, mark.step.name), [], None
    if corrected := rulings.decisions.get(("answer", *place)):
        original = "a blank" if is_blank(typed) else f"“{typed.text[:200]}”"
        words.append(
            f"Your lecturer corrected {original} to “{corrected.value}”: {corrected.reason}"
        )
    if (given := rulings.decisions.get(("marks", *place))) and isinstance(given.value, float):
        # After a reweighting it keeps its share of the step, as automatic marks do.
        old_worth, worth = rulings.worths["marks", *place], question.worth(mark)
        is_full = given.value >= two_decimals(old_worth) > 0
        marks = (
            worth
            if is_full
            else given.value * (worth / old_worth)
            if old_worth
            else mark.share * worth
        )
        summary = f"Your lecturer gave this {given.value:g} of {two_decimals(old_worth):g}"
        summary += "" if old_worth == worth else f" (the step is now worth {two_decimals(worth):g})"
        words.append(f"{summary}: {given.reason}" if given.reason else summary)
    return Override(marks, typed, " ".join(map(sentence, words))) if words else None


def _step_flags(question: QuestionResult) -> Iterator[Flag]:
    """Yields a flag for each step that could not be read, or that the lecturer is to mark."""
    for mark in question.steps:
        place = f"{question.id} {mark.step.name}"
        if mark.status == "unreadable" and question.lecturer_marks(mark) is None:
            words = (
                f"{place}: '{mark.reading.typed.text[:40]}' was not read: {mark.reading.reason}."
            )
            yield Flag("unreadable", question.id, words, mark.step.name)
        elif mark.status == "pending" and not mark.step.has_key:
            yield Flag(
                "pending", question.id, f"{place} is marked by the lecturer.", mark.step.name
            )
