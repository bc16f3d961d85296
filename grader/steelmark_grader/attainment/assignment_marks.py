"""A steelmark assignment's marks, as `results.json` stores them. Nothing is marked again."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from steelmark_generator.assignment.issued import (
    Issued,
    IssuedQuestion,
    Student,
    required_questions,
    roll_key,
)
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.attainment.course import Course
from steelmark_grader.attainment.marks import (
    AssessedQuestion,
    AssessmentMarks,
    QuestionChoice,
    StudentMarks,
    note_naming,
)
from steelmark_grader.results.stored import StoredResults, StoredStudent
from steelmark_grader.roster.directory import StudentDirectory


class GradedAssignment(NamedTuple):
    """An assignment, and its results as they are once everything new is marked."""

    issued: Issued
    results: StoredResults


def issued_rolls(issued: Issued, roster: Sequence[Student]) -> list[str]:
    """Returns the roll number that each student of a course's roster has in an assignment.

    The roster may have a student under a former roll number, or without its leading zeros.
    """
    directory, roster_keys = (
        StudentDirectory(issued),
        {roll_key(student.roll) for student in roster},
    )

    def issued_roll(roll: str) -> str:
        in_assignment = directory.with_roll(roll)
        if in_assignment and (
            roll_key(in_assignment.roll) == roll_key(roll)
            or roll_key(in_assignment.roll) not in roster_keys
        ):
            return in_assignment.roll
        return roll

    return [issued_roll(student.roll) for student in roster]


def for_course_roster(
    marks: AssessmentMarks, issued: Issued, roster: Sequence[Student]
) -> AssessmentMarks:
    """Returns an assignment's marks for those on a course's roster, without withdrawn students."""
    students = [
        student.model_copy(update={"roll": roll})
        for student, roll in zip(roster, issued_rolls(issued, roster), strict=True)
    ]
    withdrawn = [student.roll for student in students if student.roll in issued.withdrawn_rolls]
    marks = marks.for_class([student for student in students if student.roll not in withdrawn])
    return marks.with_notes(note_naming("withdrawn, and left out", withdrawn))


class _Column(NamedTuple):
    question: str
    problem: str
    out_of: float


def assignment_marks(graded: GradedAssignment, course: Course, folder: str = "") -> AssessmentMarks:
    """Returns the marks, with a column for each problem that was set under each question.

    `folder` is the assignment's, as the course file writes it.
    """
    issued = graded.issued
    stored = {marks.roll: marks for marks in graded.results.students if marks.submitted}
    if not stored:
        raise SteelmarkError("nobody has been marked. Grade it, or take it out of the course file.")
    topics = {spec.id: spec.topic for spec in issued.problems.values()}
    earned: dict[str, dict[_Column, float]] = {}
    for student in issued.students:
        on_sheet = issued.questions_on(issued.sheet_of(student))
        topics |= {question.problem.id: question.problem.spec.topic for question in on_sheet}
        earned[student.roll] = _counted_marks(on_sheet, stored.get(student.roll))
    order = list(issued.questions)
    columns = sorted(
        {column for marks in earned.values() for column in marks},
        key=lambda column: (order.index(column.question), column),
    )
    questions = [
        _assessed_question(column, topics[column.problem], course, folder) for column in columns
    ]
    rows = [
        StudentMarks(
            student.roll,
            student.name,
            [earned[student.roll].get(column) for column in columns],
            "marked" if student.roll in stored else "AB",
        )
        for student in issued.students
    ]
    return AssessmentMarks(
        questions, _choices(issued, columns), rows, _waiting_notes(stored.values())
    )


def _counted_marks(
    on_sheet: Sequence[IssuedQuestion], marks: StoredStudent | None
) -> dict[_Column, float]:
    """Returns the marks that count. A student with nothing marked is absent, and has 0 in each
    required question.
    """
    if marks is None:
        return {
            _Column(question.id, question.problem.id, round(question.marks, 2)): 0.0
            for question in required_questions(on_sheet)
        }

    return {
        _Column(question.id, question.problem, round(question.out_of, 2)): question.marks
        for question in marks.counted
    }


def _assessed_question(
    column: _Column, topic: str, course: Course, folder: str
) -> AssessedQuestion:
    """Returns a column with its outcomes, which may share a topic. Raises if there are none."""
    name, problem, out_of = column
    place = f"{folder}/{name}"  # questions in the lecturer's own words all have one problem id
    wanted = problem if topic else place
    if not (outcomes := course.taught_by("", place) or course.taught_by(topic, problem)):
        raise SteelmarkError(
            f"{name} is on '{topic}', which no outcome lists. In the course file, "
            f"add it to an outcome's 'topics', or '{wanted}' to its 'problems'."
        )
    return AssessedQuestion(f"{name} {problem}", out_of, outcomes)


def _choices(issued: Issued, columns: Sequence[_Column]) -> list[QuestionChoice]:
    """Returns each set of columns of which a student has one: a pool, or alternative questions."""
    names = [column.question for column in columns]
    groups = dict.fromkeys(issued.alternatives.get(name, (name,)) for name in issued.questions)
    return [
        QuestionChoice({f"{names[place]} ({n})": (place,) for n, place in enumerate(places, 1)})
        for group in groups
        if len(places := [place for place, name in enumerate(names) if name in group]) > 1
    ]


def _waiting_notes(students: Collection[StoredStudent]) -> list[str]:
    """Returns notes that name the students whose marks are not final."""
    pending = [student.roll for student in students if student.flagged("pending")]
    unconfirmed = [student.roll for student in students if student.flagged("unconfirmed")]
    held = [student.roll for student in students if any(step.held for step in student.steps)]
    return [
        *note_naming("a part is still to be marked, and counts as 0", pending),
        *note_naming("scanned boxes are still to be confirmed, and count as 0", unconfirmed),
        *note_naming("carried marks are held, and count as 0", held),
    ]
