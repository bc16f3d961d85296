"""One assessment's marks, with a row for each student and a column for each question."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Literal, Self

from steelmark_generator.assignment.issued import Student, roll_key
from steelmark_generator.core.errors import first_few

NOT_ATTEMPTED = -1.0  # an alternative left blank ranks below one that earned nothing

# AB is absent, and EX is excused. A row is empty if nothing at all is entered in it.
RowState = Literal["marked", "AB", "EX", "empty"]


@dataclass(frozen=True)
class AssessedQuestion:
    """One column of marks, and the outcomes that it assesses."""

    name: str
    out_of: float
    outcomes: tuple[str, ...]


@dataclass(frozen=True)
class QuestionChoice:
    """Only the best `count` of some alternatives count. Each is one question, or its parts."""

    alternatives: Mapping[str, tuple[int, ...]]  # by name, the places of its questions
    count: int = 1

    @property
    def places(self) -> list[int]:
        """The places of all its questions."""
        return [place for places in self.alternatives.values() for place in places]

    def totals(self, marks: Sequence[float | None]) -> dict[str, float]:
        """Returns a student's total in each alternative, or `NOT_ATTEMPTED` if it is blank."""
        entered = {
            name: [mark for place in places if (mark := marks[place]) is not None]
            for name, places in self.alternatives.items()
        }
        return {
            name: round(math.fsum(parts), 6) if parts else NOT_ATTEMPTED
            for name, parts in entered.items()
        }

    def dropped(self, marks: Sequence[float | None]) -> list[int]:
        """Returns the places of the questions that do not count for a student."""
        totals = self.totals(marks)
        ranked = sorted(totals, key=lambda name: -totals[name])  # the earlier wins a tie
        return [place for name in ranked[self.count :] for place in self.alternatives[name]]


@dataclass(frozen=True)
class StudentMarks:
    """One student's row of marks."""

    roll: str
    name: str
    marks: Sequence[float | None]  # None for a blank
    state: RowState = "marked"
    section: str = ""  # as the table gives it

    @property
    def absent(self) -> bool:
        """Whether the student has no marks, for whatever reason."""
        return self.state != "marked"


@dataclass(frozen=True)
class AssessmentMarks:
    """One assessment's table of marks."""

    questions: list[AssessedQuestion]
    choices: list[QuestionChoice]
    rows: list[StudentMarks]
    notes: list[str] = field(default_factory=list)  # for the lecturer to see
    is_survey: bool = False  # a blank is then no opinion, rather than no marks

    def which_count(self, row: StudentMarks) -> list[bool]:
        """Returns whether each question counts for this student."""
        if self.is_survey:
            return [mark is not None for mark in row.marks]
        dropped = {place for choice in self.choices for place in choice.dropped(row.marks)}
        return [place not in dropped for place in range(len(self.questions))]

    def counted(self, row: StudentMarks) -> list[tuple[AssessedQuestion, float]]:
        """Returns each question that counts for this student, with their mark in it."""
        pairs = zip(self.questions, (mark or 0.0 for mark in row.marks), strict=True)
        return list(compress(pairs, self.which_count(row)))

    def total(self, row: StudentMarks, outcome: str | None = None) -> tuple[float, float]:
        """Returns the marks earned and available, in all or on one outcome."""
        counted = [
            (mark, question.out_of)
            for question, mark in self.counted(row)
            if outcome is None or outcome in question.outcomes
        ]
        return math.fsum(mark for mark, _ in counted), math.fsum(most for _, most in counted)

    def specimens(self) -> dict[str, StudentMarks]:
        """Returns the best, middle and weakest of those present; fewer in a class of one or two."""
        present = [row for row in self.rows if not row.absent]
        ranked = sorted(present, key=lambda row: (-round(self.total(row)[0], 6), row.roll))
        places = {0: "Best", len(ranked) - 1: "Weakest"} if len(ranked) > 1 else {0: "Best"}
        places.setdefault(len(ranked) // 2, "Middle")
        return {places[place]: ranked[place] for place in sorted(places) if ranked}

    def without(self, is_left_out: Callable[[StudentMarks], bool]) -> Self:
        """Returns the marks without some students' rows."""
        return replace(self, rows=[row for row in self.rows if not is_left_out(row)])

    def with_notes(self, notes: Sequence[str]) -> Self:
        """Returns the marks with more notes for the lecturer."""
        return replace(self, notes=[*self.notes, *notes])

    def for_class(self, roster: Sequence[Student]) -> Self:
        """Returns the marks of those on the roster. Anyone on it who has no row is absent."""
        rows = {roll_key(row.roll): row for row in self.rows}
        blank = [None] * len(self.questions)
        missing = [student.roll for student in roster if roll_key(student.roll) not in rows]
        kept = [
            replace(
                rows.pop(roll_key(student.roll), StudentMarks("", "", blank, "AB")),
                roll=student.roll,
                name=student.name,
            )
            for student in roster
        ]
        notes = [
            *note_naming("not on the roster, and left out", [row.roll for row in rows.values()]),
            *note_naming("on the roster but not here, and taken as absent", missing),
        ]
        return replace(self, rows=kept, notes=self.notes + notes)


def note_naming(what: str, rolls: Sequence[str]) -> list[str]:
    """Returns a list of one note that names these students, or [] if there are none."""
    return [f"{what}: {first_few(rolls)}."] if rolls else []
