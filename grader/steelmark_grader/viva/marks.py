"""The table of slip and viva marks, and the shortlist that follows from it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.documents import FORMAT
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.attainment.marks_table import EXCUSED_WORDS
from steelmark_grader.overrides.table import collecting_fault, raise_if_faults
from steelmark_grader.results.stored import StoredStudent
from steelmark_grader.roster.directory import StudentDirectory
from steelmark_grader.tables.cells import is_blank, number_in_cell, read_own_table
from steelmark_grader.tables.table import ROLL_HEADINGS, HeadedTable, TableRow, plain_roll

OUT_OF = {"slip": 4, "viva": 20}
ABSENT, EXCUSED = "absent", "EX"
# Percentage points. Faultless homework and one wrong answer on the slip leave exactly this gap.
WIDEST_GAP = 50
_COLUMNS = {"roll": ROLL_HEADINGS, **{name: (f"{name}(marks?)?",) for name in OUT_OF}}
_HEADINGS = {name: f"{name} (out of {most})" for name, most in OUT_OF.items()}

Mark = float | str  # a number, ABSENT or EXCUSED
VivaMarks = Mapping[str, Mapping[str, Mark]]  # by roll, then "slip" or "viva"


def marks_csv(other_headings: Iterable[str], rows: Iterable[Sequence[str]]) -> bytes:
    """Returns the table of marks. Each row has a roll, its other cells, and then its two marks."""
    return csv_bytes([["format", FORMAT], ["roll", *other_headings, *_HEADINGS.values()], *rows])


def empty_table(students: Iterable[Student]) -> bytes:
    """Returns the CSV in which the lecturer enters slip and viva marks."""
    return marks_csv(["name"], ([student.roll, student.name, "", ""] for student in students))


def read_marks_table(data: bytes) -> list[HeadedTable]:
    """Returns the tables in a file of slip and viva marks, after checking its format version."""
    return read_own_table(data, _COLUMNS)


def marks_in(issued: Issued, records: Sequence[TableRow]) -> VivaMarks:
    """Returns the marks in these rows. Any bad row raises, so that no gradebook lacks a mark."""
    found: dict[str, dict[str, Mark]] = {}
    directory, faults = StudentDirectory(issued), list[str]()
    for record in records:
        with collecting_fault(faults, record.place):
            _add_marks_of_row(record, directory, found)
    raise_if_faults(faults)
    return found


def _add_marks_of_row(
    record: TableRow, directory: StudentDirectory, found: dict[str, dict[str, Mark]]
) -> None:
    if record.has_extra_cells:
        raise SteelmarkError("a comma has split the row into extra cells. Write 2.5, not 2,5.")
    roll = plain_roll(record.cells["roll"])
    for name in (name for name in OUT_OF if not is_blank(record.cells[name])):
        student, mark = directory.student_with(roll), _read_mark(record.cells[name], name)
        if found.setdefault(student.roll, {}).setdefault(name, mark) != mark:
            raise SteelmarkError(f"{student.roll} has another {name} mark already. Keep one.")


def _read_mark(cell: str, name: str) -> Mark:
    if re.fullmatch(r"a|abs?\.?|absent", cell, re.IGNORECASE):
        return ABSENT
    if EXCUSED_WORDS.fullmatch(cell):
        return EXCUSED
    mark = number_in_cell(cell)
    if mark is None or not 0 <= mark <= OUT_OF[name]:
        raise SteelmarkError(
            f"'{cell[:40]}' is not a {name} mark. Write 0 to {OUT_OF[name]}, or {ABSENT}."
        )
    return mark


def gradebook_columns(marks: VivaMarks) -> dict[str, Mapping[str, Mark]]:
    """Returns the marks by heading, then roll. A column with no mark is left out."""
    columns = {
        heading: {roll: own[name] for roll, own in marks.items() if name in own}
        for name, heading in _HEADINGS.items()
    }
    return {heading: cells for heading, cells in columns.items() if cells}


@dataclass(frozen=True)
class HomeworkGap:
    """How a student's homework compares with their slip, each as a percentage."""

    student: Student
    homework: int
    slip: int | None  # None, if absent

    @property
    def points(self) -> int:
        """The percentage points by which the homework exceeds the slip."""
        return self.homework - (self.slip or 0)

    @property
    def needs_viva(self) -> bool:
        """Whether the gap is wide enough to call the student to a viva."""
        return self.points > WIDEST_GAP


def gaps(
    issued: Issued, marked: Mapping[str, StoredStudent], marks: VivaMarks
) -> list[HomeworkGap]:
    """Returns the gap of everyone with both homework and a slip entry, the widest first."""
    found = []
    for student in issued.students:
        slip, work = marks.get(student.roll, {}).get("slip"), marked.get(student.roll)
        if slip not in (None, EXCUSED) and work:
            share = round(100 * slip / OUT_OF["slip"]) if isinstance(slip, float | int) else None
            found.append(HomeworkGap(student, _homework_percentage(work), share))
    return sorted(found, key=lambda gap: -gap.points)


def _homework_percentage(work: StoredStudent) -> int:
    """Returns the homework's percentage, before any late penalty and without pending parts."""
    steps = [
        step for question in work.counted for step in question.steps if step.status != "pending"
    ]
    return round(100 * sum(s.marks for s in steps) / (sum(s.out_of for s in steps) or 1))


def shortlist_csv(found: Iterable[HomeworkGap]) -> bytes:
    """Returns the shortlist for the viva as CSV."""
    rows = (
        [
            *(gap.student.roll, gap.student.name, gap.homework),
            *(ABSENT if gap.slip is None else gap.slip, gap.points),
            "yes" if gap.needs_viva else "no",
        ]
        for gap in found
    )
    return csv_bytes([["roll", "name", "homework_percent", "slip_percent", "gap", "viva"], *rows])
