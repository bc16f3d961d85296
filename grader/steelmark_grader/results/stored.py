"""The one model of the results: `grade` builds and writes it, and every output reads it."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Literal, Self

from pydantic import ConfigDict, Field, ValidationError

from steelmark_generator.core.documents import FORMAT, Model, parse_json, validate
from steelmark_grader.marking.totals import total
from steelmark_grader.scans.records import BoxState

_STUDENT_LINE = b'{"roll"'


class _Stored(Model):
    model_config = ConfigDict(extra="ignore")  # a later release may add keys

    def json_line(self) -> str:
        """Returns it as JSON in plain ASCII, which a script reads alike in any encoding."""
        return json.dumps(self.model_dump())


class StoredStep(_Stored):
    """One step's marks, and what the student is told of them."""

    name: str
    status: str
    marks: float
    out_of: float
    typed: str | float | None
    answer: str | float | None = None
    expected: str | float | None = None
    mistake: str | None = None
    message: str
    automatic: float = 0.0  # before any marks that the lecturer set, and before any hold
    held: bool = False
    override: str | None = None
    scan: BoxState | None = Field(default=None, exclude_if=lambda box: box is None)


class StoredCopying(_Stored):
    """The lecturer's decision on a question that may be copied."""

    decision: str = ""
    message: str
    evidence: str = ""


class StoredQuestion(_Stored):
    """One question's marks."""

    id: str
    problem: str
    outdone_by: str | None = None  # the alternative that counts in its place
    held: bool = False  # its carried marks wait for a decision on copying
    copied: StoredCopying | None = None
    marks: float
    out_of: float
    steps: list[StoredStep]

    @property
    def is_blank(self) -> bool:
        """Whether no step was answered."""
        return all(step.status in ("blank", "pending") for step in self.steps)

    @property
    def is_forfeit(self) -> bool:
        """Whether the lecturer has decided that it was copied, so that its answers earn nothing."""
        return bool(self.copied and self.copied.decision == "upheld")

    @property
    def is_passed_over(self) -> bool:
        """Whether the student answered an alternative instead."""
        return bool(self.outdone_by) and self.is_blank

    @property
    def held_marks(self) -> float:
        """The carried marks that wait for a decision on copying."""
        return total(step.automatic for step in self.steps if step.held)


class StoredFlag(_Stored):
    """Something for the lecturer to look at."""

    kind: str
    question: str | None = None
    message: str


class StoredStudent(_Stored):
    """One student's marks."""

    roll: str
    name: str = ""
    submitted: bool
    marks: float
    out_of: float
    penalty: float = 0.0  # for lateness, already taken off `marks`
    late: str | None = None  # what the student is told of their deadline
    flags: list[StoredFlag]
    questions: list[StoredQuestion]

    @property
    def counted(self) -> list[StoredQuestion]:
        """The questions that make up the total."""
        return [question for question in self.questions if not question.outdone_by]

    @property
    def steps(self) -> list[StoredStep]:
        """The steps of every question."""
        return [step for question in self.questions for step in question.steps]

    def flagged(self, kind: str) -> list[str]:
        """Returns the messages of the flags of one kind."""
        return [flag.message for flag in self.flags if flag.kind == kind]

    @property
    def is_partial(self) -> bool:
        """Whether some marks still wait for the lecturer."""
        waits = self.flagged("pending") or self.flagged("unconfirmed")
        return bool(waits) or any(step.held for step in self.steps)

    @property
    def status(self) -> str:
        """What the gradebook says of the student, such as `marked` or `not handed in`."""
        if self.submitted:
            return "part pending" if self.is_partial else "marked"
        if self.flagged("refused"):
            return "file refused"
        return "working only" if self.flagged("empty") else "not handed in"


class StoredFile(_Stored):
    """What became of one file."""

    path: str
    status: str = ""
    message: str = ""


class StoredResults(_Stored):
    """The contents of results.json."""

    format: int = FORMAT
    assignment: str
    students: list[StoredStudent]
    files: list[StoredFile]


def results_json(
    assignment: str, students: Iterable[str], files: Iterable[StoredFile]
) -> Iterator[str]:
    """Yields a `StoredResults` in parts, from the `json_line` of each student."""
    empty = StoredResults(assignment=assignment, students=[], files=[]).json_line()
    *starts, end = empty.rsplit("[]", 2)
    for start, lines in zip(starts, (students, (file.json_line() for file in files)), strict=True):
        yield f"{start}["
        yield from (f"{',' if number else ''}\n{line}" for number, line in enumerate(lines))
        yield "\n]"
    yield f"{end}\n"


def student_lines(results: bytes) -> list[bytes]:
    """Returns the JSON of each student in results.json, which gives each a line."""
    return [line.rstrip(b",") for line in results.splitlines() if line.startswith(_STUDENT_LINE)]


def students_in(lines: Iterable[bytes]) -> Iterator[StoredStudent]:
    """Yields the students in these `student_lines`, leaving out any that are damaged."""
    for line in lines:
        with suppress(ValidationError):
            yield StoredStudent.model_validate_json(line)


class ResultsReader:
    """Reads results.json again and again, parsing only the students whose line has changed."""

    def __init__(self) -> None:
        self._students: dict[bytes, StoredStudent] = {}

    def read(self, data: bytes) -> StoredResults:
        """Returns the results in `data`."""
        lines, known = student_lines(data), self._students
        rest = b"".join(line for line in data.splitlines() if not line.startswith(_STUDENT_LINE))
        results = validate(StoredResults, parse_json(rest))
        self._students = {
            line: known.get(line) or validate(StoredStudent, parse_json(line)) for line in lines
        }
        return results.model_copy(
            update={"students": [*results.students, *self._students.values()]}
        )


class WorkingLine(_Stored):
    """A line of working. Its facts and equation are MathML."""

    about: str
    facts: list[str]
    equation: list[str]


class StoredChoice(_Stored):
    """A design choice as it is drawn: a row's name, or a number in internal units."""

    value: float | str
    key: float | str
    state: Literal["unsafe", "misfit", "blank"] | None = None


class StepDetails(_Stored):
    """What the feedback shows of a step, beyond what results.json has."""

    answer: str  # as it was read
    typed: str = ""  # as it was typed, if that is another thing
    key: str = ""  # if the working, on the student's own numbers, ends elsewhere
    lines: list[WorkingLine] = []
    is_explained: bool = True  # a message can give the method away, or the key
    choice: StoredChoice | None = Field(default=None, exclude_if=lambda choice: choice is None)


class FeedbackDetails(_Stored):
    """What the feedback shows of every step."""

    questions: list[list[StepDetails]]
    held_back: str = ""  # what the feedback says of solutions that it does not show

    @classmethod
    def answers_of(cls, marks: StoredStudent) -> Self:
        """Returns the answers as typed, for marks whose working is lost."""
        questions = [
            [
                StepDetails(answer="" if step.typed is None else str(step.typed)[:200])
                for step in question.steps
            ]
            for question in marks.questions
        ]
        return cls(questions=questions)


class Feedback(_Stored):
    """All that a student's feedback is made from."""

    marks: StoredStudent
    shown: FeedbackDetails

    def holding_back(self, words: str) -> "Feedback":
        """Returns it with `words` in place of the key and working; or unchanged, for no words."""
        if not words:
            return self
        questions = [
            [
                StepDetails(
                    answer=details.answer,
                    typed=details.typed,
                    is_explained=step.status == "pending",
                )
                for step, details in zip(question.steps, shown, strict=True)
            ]
            for question, shown in zip(self.marks.questions, self.shown.questions, strict=True)
        ]
        return Feedback(
            marks=self.marks, shown=FeedbackDetails(questions=questions, held_back=words)
        )
