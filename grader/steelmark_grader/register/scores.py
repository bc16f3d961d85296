"""Each student's result in one assessment, whether it is a table of marks or an assignment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from steelmark_generator.assignment.issued import Student, roll_key
from steelmark_generator.render.html import marks_text
from steelmark_grader.attainment.marks import AssessmentMarks, RowState, note_naming
from steelmark_grader.results.stored import StoredStudent


@dataclass(frozen=True)
class Score:
    """One student's marks in one assessment, or the reason why they have none."""

    state: RowState | Literal["pending"]
    marks: float = 0.0
    out_of: float = 0.0
    reason: str = ""  # why it is empty or pending
    highest_share: float = 1.0  # of full marks, that a pending score can still reach

    @property
    def share(self) -> float:
        """The marks as a share of the maximum. An absence has 0."""
        return self.marks / self.out_of if self.out_of else 0.0

    @property
    def is_awaited(self) -> bool:
        """Whether the mark is not known yet."""
        return self.state in ("empty", "pending")

    def __str__(self) -> str:
        if self.state == "marked":
            return marks_text(self.marks)
        return "pending" if self.is_awaited else self.state


@dataclass(frozen=True)
class ScoredAssessment:
    """The scores of a whole class in one assessment."""

    name: str
    scores: Mapping[str, Score]  # by the roll numbers of the class
    notes: list[str] = field(default_factory=list)

    @property
    def out_of(self) -> float:
        """The highest maximum that any student has, or 0 if nobody has marks."""
        return max((score.out_of for score in self.scores.values()), default=0.0)


def all_pending(name: str, students: Sequence[Student], reason: str) -> ScoredAssessment:
    """Returns the scores of an assessment that has no marks yet."""
    return ScoredAssessment(name, {s.roll: Score("pending", reason=reason) for s in students})


def table_scores(
    name: str, marks: AssessmentMarks, students: Sequence[Student], is_make_up: bool
) -> ScoredAssessment:
    """Returns the scores in a table.

    A student with no row is absent, if anyone of their section has one. A make-up test lists only
    those who sat it, so nobody is absent from it for having no row.
    """
    if all(row.state == "empty" for row in marks.rows):
        return all_pending(name, students, "no marks are entered")
    rows = {roll_key(row.roll): row for row in marks.rows}
    listed_sections = {student.section for student in students if roll_key(student.roll) in rows}
    scores, missing = {}, []
    for student in students:
        row = rows.pop(roll_key(student.roll), None)
        if row and row.state != "empty":
            scores[student.roll] = Score(row.state, *(() if row.absent else marks.total(row)))
        elif row or is_make_up or student.section not in listed_sections:
            scores[student.roll] = Score("empty", reason="no mark is entered")
        else:
            scores[student.roll] = Score("AB")
            missing.append(student.roll)
    not_in_class = [row.roll for row in rows.values() if row.state != "empty"]
    notes = [
        *note_naming("in the class but not in the table, so counted as absent", missing),
        *note_naming("in the table but not in the class, so left out", not_in_class),
    ]
    return ScoredAssessment(name, scores, marks.notes + notes)


def hand_in_score(marks: StoredStudent) -> Score:
    """Returns the score of a hand-in: its total after penalties, or pending if it is partial."""
    if not marks.is_partial:
        return Score("marked", marks.marks, marks.out_of)
    if marks.flagged("unconfirmed"):
        return Score("pending", 0, marks.out_of, "scanned boxes are not confirmed")
    open_steps = [step for step in marks.steps if step.held or step.status == "pending"]
    # Marks that an alternative gains can only add as much to the total.
    highest = marks.marks + sum(step.out_of - step.marks for step in open_steps)
    reason = "a part is not marked" if marks.flagged("pending") else "marks are held"
    return Score("pending", 0, marks.out_of, reason, min(highest / (marks.out_of or 1), 1.0))
