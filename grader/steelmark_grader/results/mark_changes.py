"""How a student's marks differ between two markings."""

import math
from collections.abc import Iterable, Iterator

from steelmark_generator.assignment.issued import Student
from steelmark_generator.core.documents import Model
from steelmark_generator.core.rounding import two_decimals
from steelmark_grader.results.stored import (
    StoredQuestion,
    StoredStep,
    StoredStudent,
    student_lines,
    students_in,
)

_OTHER_RULE = "marked by another rule"


class MarkChange(Model):
    """One student's total before and after, with each reason for the difference."""

    student: Student
    before: tuple[float, float]  # marks, out of
    after: tuple[float, float]
    reasons: list[str]

    @property
    def change(self) -> float:
        """The gain as a share of the maximum, which may itself have changed."""
        return round(self.after[0] / self.after[1] - self.before[0] / self.before[1], 9)

    @property
    def words(self) -> str:
        """The change and its reasons, in one line."""
        before, after = (f"{marks:g}/{out_of:g}" for marks, out_of in (self.before, self.after))
        who = f"{self.student.roll} {self.student.name}"
        return f"{who}: {before} -> {after}. {'; '.join(self.reasons)}"


def moves(before: Iterable[StoredStudent], after: Iterable[StoredStudent]) -> list[MarkChange]:
    """Returns the change for each student who has marks in either marking of a class."""
    pairs = zip(before, after, strict=True)
    return [change_between(old, new) for old, new in pairs if old.submitted or new.submitted]


def change_between(
    old: StoredStudent, new: StoredStudent, with_feedback: bool = False
) -> MarkChange:
    """Returns how the marks differ, quoting each step's new feedback if `with_feedback`."""
    if old.submitted != new.submitted:
        reasons = ["a hand-in counts now" if new.submitted else "no hand-in counts now"]
    else:
        reasons = list(_reasons_by_question(old, new, with_feedback))
        if not has_same_penalty(old, new):
            reasons.append(f"late penalty {old.penalty:g} -> {new.penalty:g}")
    before, after = (old.marks, old.out_of), (new.marks, new.out_of)
    student = Student(roll=new.roll, name=new.name)
    return MarkChange(student=student, before=before, after=after, reasons=reasons)


def changed_totals(before: bytes, after: bytes) -> list[tuple[StoredStudent, StoredStudent]]:
    """Returns each student whose total differs between two copies of results.json.

    Only the lines that differ are parsed, since in a large class they are few.
    """
    old_lines, new_lines = (dict.fromkeys(student_lines(results)) for results in (before, after))
    removed = students_in(line for line in old_lines if line not in new_lines)
    old_by_roll = {student.roll: student for student in removed}
    return [
        (old, new)
        for new in students_in(line for line in new_lines if line not in old_lines)
        if (old := old_by_roll.get(new.roll))
        if (old.marks, old.submitted) != (new.marks, new.submitted)
    ]


def has_same_total(old: StoredStudent, new: StoredStudent) -> bool:
    """Returns whether a gradebook would show the same for both."""
    return (old.submitted, old.marks, old.out_of) == (new.submitted, new.marks, new.out_of)


def has_same_answers(old: StoredStudent, new: StoredStudent) -> bool:
    """Returns whether both are markings of the same typed answers."""
    return [step.typed for step in old.steps] == [step.typed for step in new.steps]


def has_same_penalty(old: StoredStudent, new: StoredStudent) -> bool:
    """Returns whether lateness costs both the same share, within the rounding of marks."""
    old_earned, new_earned = old.marks + old.penalty, new.marks + new.penalty
    return (
        abs(old.penalty * new_earned - new.penalty * old_earned)
        <= 0.005 * (old_earned + new_earned) + 1e-9
    )


def has_same_automatic_marks(old: StoredStudent, new: StoredStudent) -> bool:
    """Returns whether the two differ only in marks that the lecturer set."""
    before, after = (
        [(round(step.automatic, 6), step.held) for step in marking.steps] for marking in (old, new)
    )
    return before == after and has_same_penalty(old, new)


def _reasons_by_question(
    old: StoredStudent, new: StoredStudent, with_feedback: bool
) -> Iterator[str]:
    old_by_id, new_by_id = (
        {question.id: question for question in version.questions} for version in (old, new)
    )
    for name, question in (old_by_id | new_by_id).items():
        if name not in new_by_id:
            yield f"{name} is dropped (it had {question.marks:g} of {question.out_of:g})"
        elif name not in old_by_id:
            yield f"{name} counts now ({question.marks:g} of {question.out_of:g})"
        else:
            yield from _reasons_in_question(old_by_id[name], question, with_feedback)


def _reasons_in_question(
    old: StoredQuestion, new: StoredQuestion, with_feedback: bool
) -> Iterator[str]:
    """Yields each step that gains or loses marks, with the cause, then any change of weights."""
    reweighed, by_other_rule = 0.0, list[tuple[StoredStep, float]]()
    for old_step, step in zip(old.steps, new.steps, strict=False):
        gain = step.marks - old_step.marks
        cause = _cause(old_step, step) or (
            "decision on copying" if old.copied != new.copied else ""
        )
        if not cause:
            reweighed += gain
        elif cause == _OTHER_RULE and two_decimals(gain):
            by_other_rule.append((step, gain))
        elif two_decimals(gain):
            feedback = _quoted_feedback(step) if with_feedback else ""
            yield f"{new.id} {step.name} {cause} ({two_decimals(gain):+g}){feedback}"
    if by_other_rule:  # one rule often caps many steps, so they are told together
        names = ", ".join(step.name for step, _ in by_other_rule)
        gain = two_decimals(sum(gain for _, gain in by_other_rule))
        feedback = _quoted_feedback(by_other_rule[0][0]) if with_feedback else ""
        yield f"{new.id} {names} {_OTHER_RULE} ({gain:+g}){feedback}"
    if two_decimals(reweighed) or old.out_of != new.out_of:
        yield f"{new.id} weights ({two_decimals(reweighed) + 0:+g})"


def _quoted_feedback(step: StoredStep) -> str:
    """Returns the step's message in quotes, if it lost marks."""
    return f" “{step.message}”" if step.message and step.marks < step.out_of else ""


def _cause(old: StoredStep, new: StoredStep) -> str:
    """Returns why a step earns another share of its marks, or nothing if it does not."""
    if old.typed != new.typed:
        return "has another answer"
    if old.override != new.override and old.out_of == new.out_of:
        return "your override" if new.override else "no longer overridden"
    before, after = ("held" if step.held else step.status for step in (old, new))
    if before != after:
        return f"{before} -> {after}"
    is_same = math.isclose(old.automatic * new.out_of, new.automatic * old.out_of)
    return "" if is_same else _OTHER_RULE
