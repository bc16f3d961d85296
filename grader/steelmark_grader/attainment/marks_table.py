"""The marks table of a handwritten test or the university's examination.

roll     name   1a      1b      2       3
out of          6       4       10      10
outcome         CO1     CO2     CO1     CO3
choice          1 or 2  1 or 2  1 or 2
S001     Asha   5       3               8
S002     Ravi   AB
S003     Tara   EX
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Literal

from steelmark_generator.assignment.issued import SECTION_HEADING, roll_key
from steelmark_generator.core.errors import SteelmarkError, at, suggest
from steelmark_generator.core.headings import heading_key
from steelmark_generator.papers.syllabus import TableColumn, words_of
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.attainment.course import Assessment, Course
from steelmark_grader.attainment.marks import (
    AssessedQuestion,
    AssessmentMarks,
    QuestionChoice,
    StudentMarks,
    note_naming,
)
from steelmark_grader.tables.cells import (
    check_width,
    is_blank,
    number_in_cell,
    read_mark,
    tables_on_sheet,
)
from steelmark_grader.tables.table import (
    ROLL_HEADINGS,
    HeadedTable,
    TableRow,
    is_rounded_roll,
    plain_roll,
    read_table,
)

Entry = float | Literal["AB", "EX"] | None

IDENTITY_COLUMNS = {"roll": ROLL_HEADINGS, "name": ("(students?|full)?name(students?)?",)}
_LABELS = {
    "out of": r"(marks?)?out(of)?|max(imum)?(marks?)?",
    "outcome": r"(course)?outcomes?|cos?|comapp(ed|ing)|topics?",
    "choice": r"(or)?choices?|or",
}
_SERIAL = r"(s|sl|si|sr|serial)?(no|number)|serial|sl"
_NOT_A_QUESTION = re.compile(
    rf"{_SERIAL}|(grand)?total.*|percent(age)?|section|set|batch|group|division|remarks?|result"
)
_ABSENT = re.compile(r"a|abs?\.?|absent|aa+", re.IGNORECASE)
EXCUSED_WORDS = re.compile(r"exc?\.?|excused", re.IGNORECASE)
_FOOTER_WORDS = re.compile(
    r"\b(average|avg|mean|total|highest|lowest|signature|faculty|hod|section|batch|lateral)\b",
    re.IGNORECASE,
)


def heading_rows(columns: Sequence[TableColumn], first_headings: Sequence[str]) -> list[list[str]]:
    """Returns the rows above the students'. `first_headings` are left of the questions."""
    blanks = [""] * (len(first_headings) - 1)
    choices = [column.choice for column in columns]
    return [
        [*first_headings, *(column.question for column in columns)],
        ["out of", *blanks, *(f"{column.out_of:g}" for column in columns)],
        ["outcome", *blanks, *(column.outcome for column in columns)],
        *([["choice", *blanks, *choices]] if any(choices) else []),
    ]


def marks_table_csv(columns: Sequence[TableColumn], rows: Iterable[Sequence[object]] = ()) -> bytes:
    """Returns the plainest CSV that `read_marks` reads. Each row has a roll, a name and marks."""
    return csv_bytes([*heading_rows(columns, ("roll", "name")), *rows])


def read_marks(data: bytes, course: Course, assessment: Assessment) -> AssessmentMarks:
    """Returns the marks in a table, with each question's outcomes. Raises if it has none."""
    marks = read_entries(data, assessment, course)
    if all(row.absent for row in marks.rows):
        raise SteelmarkError("it holds no marks. Fill it in, or take it out of the course file.")
    empty = [row.roll for row in marks.rows if row.state == "empty"]
    return marks.with_notes(note_naming("no marks, so taken as absent", empty))


def sheets_of_marks(data: bytes, assessment: Assessment) -> list[HeadedTable]:
    """Returns the tables in a file that are this assessment's, and have any rows."""
    tables = tables_on_sheet(read_table(data, IDENTITY_COLUMNS, ["roll"]), assessment.sheet)
    return [table for table in tables if table.records]


def read_entries(
    data: bytes, assessment: Assessment, course: Course | None = None
) -> AssessmentMarks:
    """Returns what is entered in a table so far. Outcomes are read only if a course is given.

    Several sheets of one workbook are the sections of one class.
    """
    roll_places: dict[str, str] = {}
    sheets = [
        _read_sheet(table, course, assessment, roll_places)
        for table in sheets_of_marks(data, assessment)
    ]
    first = sheets[0] if sheets else AssessmentMarks([], [], [])
    if any(
        (sheet.questions, sheet.choices) != (first.questions, first.choices) for sheet in sheets
    ):
        raise SteelmarkError("its sheets differ. Name one with 'sheet' in the course file.")
    rows = [row for sheet in sheets for row in sheet.rows]
    return replace(first, rows=rows, notes=[note for sheet in sheets for note in sheet.notes])


def row_label(record: TableRow) -> str:
    """Returns which of `_LABELS` a row has, or an empty string for a student's row."""
    key = heading_key(next(filter(None, record.row)))
    return next((label for label, pattern in _LABELS.items() if re.fullmatch(pattern, key)), "")


def _split_rows(table: HeadedTable) -> tuple[dict[str, TableRow], list[TableRow]]:
    """Returns the rows that have one of `_LABELS`, by label, and then all the other rows."""
    labelled: dict[str, TableRow] = {}
    others = []
    for record in table.records:
        check_width(record)
        if not (label := row_label(record)):
            others.append(record)
        elif labelled.setdefault(label, record).others != record.others:
            raise SteelmarkError(f"{record.place}: this is a second '{label}' row. Keep one.")
    return labelled, others


def _read_sheet(
    table: HeadedTable, course: Course | None, assessment: Assessment, roll_places: dict[str, str]
) -> AssessmentMarks:
    """Returns one sheet's marks. `roll_places` gathers where each roll number is, on any sheet."""
    labelled, records = _split_rows(table)
    headings = [heading for heading, _ in table.records[0].others]
    maxima = _maxima(headings, labelled, assessment)
    questions = [
        AssessedQuestion(headings[place], most, _outcomes(labelled, place, course, assessment))
        for place, most in maxima.items()
    ]
    choices = _choices(labelled["choice"], list(maxima), questions) if "choice" in labelled else []
    notes = [
        f"the column {headings[place]} has no maximum in the 'out of' row, and is left out."
        for place in _question_places(headings, "")
        if not (assessment.column or place in maxima)
        and any(number_in_cell(record.others[place][1]) is not None for record in records)
    ]
    marks, wrong_totals = AssessmentMarks(questions, choices, [], notes), []
    for record in records:
        if not _is_student(record, cells := [record.others[place][1] for place in maxima]):
            continue
        marks.rows.append(row := _read_row(record, cells, questions, assessment))
        if (earlier := roll_places.setdefault(roll_key(row.roll), record.place)) != record.place:
            cure = ", or name one sheet with 'sheet' in the course file" if table.tab else ""
            raise SteelmarkError(
                f"{record.place}: roll number {row.roll} is also on {earlier}. Correct one{cure}."
            )
        if _has_wrong_total(record, labelled.get("out of"), *marks.total(row)):
            wrong_totals.append(row.roll)
    fault = "the total is not the sum of the marks that count, and is not used"
    return marks.with_notes(note_naming(fault, wrong_totals))


def _cell_under(record: TableRow, heading: str | re.Pattern[str]) -> str:
    """Returns a row's cell under the first heading whose key fits a pattern, or an empty text."""
    return next(
        (cell for own, cell in record.others if re.fullmatch(heading, heading_key(own))), ""
    )


def _has_wrong_total(
    record: TableRow, maxima: TableRow | None, earned: float, out_of: float
) -> bool:
    """Returns whether a row's `total` is out of the same maximum, yet is not the marks earned.

    A CSV file that a spreadsheet has saved keeps no formulas, so a total can be out of date.
    """
    total = number_in_cell(_cell_under(record, "total"))
    is_comparable = maxima is not None and number_in_cell(_cell_under(maxima, "total")) == out_of
    return is_comparable and total is not None and not math.isclose(total, earned, abs_tol=0.01)


def _question_places(headings: list[str], wanted: str) -> list[int]:
    """Returns the place of the `wanted` column or, if none is named, of each possible question."""
    if not wanted:
        keys = map(heading_key, headings)
        return [place for place, key in enumerate(keys) if not _NOT_A_QUESTION.fullmatch(key)]
    bare = [re.sub(r"\(.*\)$", "", heading) for heading in headings]  # `viva (out of 20)`
    for names in headings, bare:
        if places := [n for n, name in enumerate(names) if words_of(name) == words_of(wanted)]:
            return places
    raise SteelmarkError(f"it has no column '{wanted}'. {suggest(wanted, headings)}")


def _only_maximum(headings: list[str], assessment: Assessment) -> dict[int, float]:
    """Returns the maximum of a table that has one column of marks and no 'out of' row."""
    places = _question_places(headings, assessment.column)
    places = places or [n for n, heading in enumerate(headings) if "total" in heading_key(heading)]
    if not assessment.out_of or len(places) != 1:
        raise SteelmarkError(
            "it has no 'out of' row. Add one below the headings; or, for one column of marks, "
            "give its 'column' and 'out_of' in the course file."
        )
    return {places[0]: assessment.out_of}


def _maxima(
    headings: list[str], labelled: dict[str, TableRow], assessment: Assessment
) -> dict[int, float]:
    """Returns the maximum of each column that holds marks, by its place."""
    if not (record := labelled.get("out of")):
        return _only_maximum(headings, assessment)
    places = _question_places(headings, assessment.column)
    if assessment.out_of:
        raise SteelmarkError(
            f"{record.place}: the course file gives 'out_of' as well as this row. Keep one."
        )
    cells = [cell for _, cell in record.others]
    if len([*filter(number_in_cell, record.row)]) > len([*filter(number_in_cell, cells)]):
        raise SteelmarkError(
            f"{record.place}: a maximum has no heading above it. Head each column, like 1a."
        )
    tags = labelled.get("outcome", record).others
    maxima: dict[int, float] = {}
    for place in places:
        if not (is_blank(cells[place]) and is_blank(tags[place][1])):
            with at(f"{record.place}, under {headings[place]}"):
                if (most := number_in_cell(cells[place]) or 0) <= 0:
                    raise SteelmarkError("write the question's maximum marks here, as a number.")
                if any(words_of(headings[place]) == words_of(headings[other]) for other in maxima):
                    raise SteelmarkError("this heading is used twice. Give each its own, like 1a.")
                maxima[place] = most
    if not maxima:
        raise SteelmarkError(
            f"{record.place}: write each question's maximum marks here; for a total alone, name "
            "it as the 'column' in the course file."
        )
    return maxima


def _outcomes(
    labelled: dict[str, TableRow], place: int, course: Course | None, assessment: Assessment
) -> tuple[str, ...]:
    """Returns the outcomes that the question at a place assesses. With no course, none."""
    if not course:
        return ()
    if not (record := labelled.get("outcome")):
        if assessment.kind == "university" or assessment.out_of:
            return tuple(course.ids)
        raise SteelmarkError(
            "it has no 'outcome' row. Add one below the headings, with each question's outcome."
        )
    heading, cell = record.others[place]
    with at(f"{record.place}, under {heading}"):
        if not (outcomes := course.tagged(cell)):
            raise SteelmarkError(f"write the question's outcome here, like {course.ids[0]}.")
        return outcomes


def _number_parts(question: str) -> tuple[str, ...]:
    """Returns the parts of a question's number: 11, a and ii for `Q11 a(ii)`."""
    return words_of(re.sub(r"(?i)^\s*(q|qn|question)\W*(no\W*)?(?=\d)", "", question))


def _choices(
    record: TableRow, places: list[int], questions: list[AssessedQuestion]
) -> list[QuestionChoice]:
    """Returns the choices in the `choice` row. `places` are those of the questions' columns."""
    choices: list[QuestionChoice] = []
    for index, place in enumerate(places):
        heading, cell = record.others[place]
        if is_blank(cell):
            continue
        with at(f"{record.place}, under {heading}"):
            choice = read_choice(cell, questions)
            if index not in choice.places:
                raise SteelmarkError(f"'{cell}' does not name this question. Correct or remove it.")
            choices += [] if choice in choices else [choice]
            chosen = [n for known in choices for n in known.places]
            if len(set(chosen)) < len(chosen):
                raise SteelmarkError("a question is in two choices. Write the same one under each.")
    return choices


def read_choice(cell: str, questions: list[AssessedQuestion]) -> QuestionChoice:
    """Returns the choice that words such as "1 or 2" describe."""
    any_of = re.fullmatch(r"(?is)(?:any|best) (\d{1,3}) of (.*)", cell)
    count, names = (int(any_of[1]), any_of[2]) if any_of else (1, cell)
    numbers = list(filter(None, map(_number_parts, re.split(r"(?i)\bor\b|\band\b|[,;]", names))))
    if not 0 < count < len(set(numbers)):
        raise SteelmarkError(
            f"'{cell}' is no choice. Write it like '1 or 2' or 'any 2 of 3, 4, 5'."
        )
    alternatives = {}
    for number in numbers:
        parts = [
            n for n, q in enumerate(questions) if _number_parts(q.name)[: len(number)] == number
        ]
        if not parts:
            raise SteelmarkError(f"there is no question {''.join(number)}. Correct '{cell}'.")
        alternatives[" ".join(number)] = tuple(parts)
    worth = {
        name: math.fsum(questions[n].out_of for n in places)
        for name, places in alternatives.items()
    }
    if not math.isclose(min(worth.values()), max(worth.values())):
        listed = ", ".join(f"{name} has {marks:g}" for name, marks in worth.items())
        raise SteelmarkError(
            f"alternatives need equal marks, but {listed}. Correct the 'out of' row."
        )
    return QuestionChoice(dict(sorted(alternatives.items(), key=lambda pair: pair[1])), count)


def _is_student(record: TableRow, cells: list[str]) -> bool:
    """Returns whether a row is a student's, and not a heading, an average or a signature line."""
    roll = record.cells["roll"]
    if _FOOTER_WORDS.search(" ".join(record.row)) and (
        _FOOTER_WORDS.search(roll) or not re.search(r"\d", roll)
    ):
        return False
    return bool(re.search(r"\d", roll)) or not all(map(is_blank, cells))


def _read_row(
    record: TableRow, cells: list[str], questions: list[AssessedQuestion], assessment: Assessment
) -> StudentMarks:
    roll = plain_roll(record.cells["roll"])
    if not roll or is_rounded_roll(roll):
        fault = f"a spreadsheet has shortened it to {roll}" if roll else "it is missing"
        raise SteelmarkError(f"{record.place}: type the roll number, as text: {fault}.")
    entries = []
    for question, cell in zip(questions, cells, strict=True):
        with at(f"{record.place}, {roll} under {question.name}"):
            entries.append(read_entry(cell, question.out_of, assessment.scale))
    with at(record.place):
        row = student_row(roll, entries)
        return replace(row, name=record.cells["name"], section=_cell_under(record, SECTION_HEADING))


def read_entry(cell: str, most: float, scale: Mapping[str, float]) -> Entry:
    """Returns a cell's mark, `AB` for an absence, `EX` for an excused one, or None if blank."""
    grades = {word.casefold() for word in scale}
    # With a scale of grades, a lone A that it lacks is more likely a grade forgotten.
    if cell.casefold() not in grades and not (grades and len(cell) == 1):
        if _ABSENT.fullmatch(cell):
            return "AB"
        if EXCUSED_WORDS.fullmatch(cell):
            return "EX"
    return read_mark(cell, most, scale)


def student_row(roll: str, entries: Sequence[Entry]) -> StudentMarks:
    """Returns a student's row, without a name. Raises if its cells contradict each other."""
    marks = [None if isinstance(entry, str) else entry for entry in entries]
    words = {entry for entry in entries if isinstance(entry, str)}
    has_marks = any(mark is not None for mark in marks)
    if words and has_marks:
        raise SteelmarkError(
            f"{roll} is absent and has marks. Leave a question not attempted blank."
        )
    if len(words) > 1:
        raise SteelmarkError(f"{roll} is both absent and excused. Keep AB or EX.")
    return StudentMarks(
        roll, "", marks, "marked" if has_marks else min(words) if words else "empty"
    )
