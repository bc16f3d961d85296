"""Reads the exit survey: a row for each response, a column for each rating."""

from steelmark_generator.assignment.issued import roll_key
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.papers.syllabus import Syllabus
from steelmark_grader.attainment.course import Assessment
from steelmark_grader.attainment.marks import (
    AssessedQuestion,
    AssessmentMarks,
    StudentMarks,
    note_naming,
)
from steelmark_grader.tables.cells import check_width, read_mark, tables_on_sheet
from steelmark_grader.tables.document import open_document
from steelmark_grader.tables.table import (
    ROLL_HEADINGS,
    TableRow,
    find_tables,
    is_rounded_roll,
    plain_roll,
)


def read_survey(data: bytes, course: Syllabus, survey: Assessment) -> AssessmentMarks:
    """Returns the ratings. Responses are numbered, so that no output says who gave which."""
    if not (top_rating := survey.out_of or max(survey.scale.values(), default=0)):
        raise SteelmarkError(
            "the top rating is not known. Give the survey 'out_of = 5', or the like, in the "
            "course file."
        )
    tables = find_tables(
        open_document(data),
        {"roll": ROLL_HEADINGS},
        lambda row, _: any(_is_rating(cell, course) for cell in row),
    )
    if not tables:
        raise SteelmarkError(
            f"no heading names an outcome. Put one, such as {course.ids[0]}, in the heading of "
            "each column of ratings."
        )
    records = [
        record for table in tables_on_sheet(tables, survey.sheet) for record in table.records
    ]
    headings, responses, repeated = _responses(records, course, top_rating, survey.scale)
    ambiguous = [heading for heading, _ in records[0].others if len(course.named_in(heading)) > 1]
    notes = note_naming("a student answered again, and the last response counts", repeated)
    notes += note_naming("a column that names several outcomes is left out", ambiguous)
    return AssessmentMarks(
        [AssessedQuestion(named[0], top_rating, named) for named in map(course.named_in, headings)],
        [],
        [StudentMarks(f"Response {n}", "", ratings) for n, ratings in enumerate(responses, 1)],
        notes,
        is_survey=True,
    )


def _is_rating(heading: str, course: Syllabus) -> bool:
    return len(course.named_in(heading)) == 1


def _respondent(record: TableRow) -> str:
    """Returns a key for who answered: the roll number, or the row's place if it has none."""
    roll = plain_roll(record.cells["roll"])
    return roll_key(
        record.place if is_rounded_roll(roll) or not any(map(str.isdigit, roll)) else roll
    )


def _responses(
    records: list[TableRow], course: Syllabus, top_rating: float, scale: dict[str, float]
) -> tuple[list[str], list[list[float | None]], list[str]]:
    """Returns the ratings' headings, each person's last response, and the places of repeats."""
    headings: list[str] = []
    responses: dict[str, list[float | None]] = {}
    repeated = []
    for record in records:
        check_width(record)
        cells = [(heading, cell) for heading, cell in record.others if _is_rating(heading, course)]
        headings = headings or [heading for heading, _ in cells]
        if headings != [heading for heading, _ in cells]:
            raise SteelmarkError("its sheets differ. Name one with 'sheet' in the course file.")
        ratings = []
        for heading, cell in cells:
            with at(f"{record.place}, under {heading[:40]}"):
                ratings.append(read_mark(cell, top_rating, scale))
        if any(rating is not None for rating in ratings):
            if (respondent := _respondent(record)) in responses:
                repeated.append(record.place)
            responses[respondent] = ratings
    if not responses:
        raise SteelmarkError("it holds no ratings. Fill it in, or take it out of the course file.")
    return headings, list(responses.values()), repeated
