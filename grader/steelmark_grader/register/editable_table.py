"""A table of marks whose cells can be changed, keeping its other rows and columns."""

import re
from collections.abc import Sequence

from steelmark_generator.assignment.issued import SECTION_HEADING, Student, roll_key
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.headings import heading_key
from steelmark_generator.render.html import marks_text
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.attainment.course import Assessment
from steelmark_grader.attainment.marks import StudentMarks
from steelmark_grader.attainment.marks_table import (
    read_entries,
    read_entry,
    row_label,
    sheets_of_marks,
    student_row,
)
from steelmark_grader.tables.cells import is_blank
from steelmark_grader.tables.table import plain_roll


class EditableTable:
    """The cells of a table of marks. It is saved as CSV, with roll and name first."""

    def __init__(self, data: bytes, assessment: Assessment) -> None:
        self.marks, self._scale = read_entries(data, assessment), assessment.scale
        self.questions = self.marks.questions
        if not self.questions:
            raise SteelmarkError("it has no rows. Add an 'out of' row, or a row for a student.")
        tables = sheets_of_marks(data, assessment)
        self._title_rows = tables[0].above
        self._headings = ["roll", "name", *(heading for heading, _ in tables[0].records[0].others)]
        self._places = [self._headings.index(question.name, 2) for question in self.questions]
        self._rows: list[list[str]] = []
        self._labelled: dict[str, list[str]] = {}
        self._by_roll: dict[str, list[str]] = {}
        # `_by_roll` also has rows such as an average or a signature, which are not among these.
        self._student_keys = {roll_key(row.roll) for row in self.marks.rows}
        for table in tables:
            for record in table.records:
                others = [cell for _, cell in record.others]
                if table is not tables[0]:  # another section's sheet, in its own order
                    others = [dict(record.others).get(key, "") for key in self._headings[2:]]
                self._add([record.cells["roll"], record.cells["name"], *others], row_label(record))

    def _add(self, row: list[str], label: str = "") -> None:
        if label in self._labelled or not any(row):
            return
        self._rows.append(row)
        if label:
            self._labelled[label] = row
        else:
            self._by_roll[roll_key(plain_roll(row[0]))] = row

    def _other_columns(self, pattern: str | re.Pattern[str]) -> list[int]:
        """Returns the places of the columns that hold no marks, and whose headings fit."""
        return [
            place
            for place, heading in enumerate(self._headings)
            if place not in self._places and re.fullmatch(pattern, heading_key(heading))
        ]

    def cells(self, roll: str) -> list[str]:
        """Returns what is entered for a student, under each question."""
        row = self._by_roll.get(roll_key(roll))
        return [row[place] if row else "" for place in self._places]

    def labelled_cells(self, label: str) -> list[str]:
        """Returns the cells of the `outcome` or `choice` row, under each question."""
        row = self._labelled.get(label)
        return [row[place] if row else "" for place in self._places]

    def read(self, roll: str, cells: Sequence[str]) -> StudentMarks:
        """Returns the marks that these cells give. Raises if any of them is invalid."""
        pairs = zip(cells, self.questions, strict=True)
        return student_row(roll, [read_entry(cell, q.out_of, self._scale) for cell, q in pairs])

    def checked_cell(self, index: int, cell: str) -> str:
        """Returns a typed cell as it is stored. Raises if it is no entry for that question."""
        most = self.questions[index].out_of
        try:
            entry = read_entry(cell, most, self._scale)
        except SteelmarkError:
            grades = "".join(f"{word}, " for word in self._scale)
            raise SteelmarkError(
                f"“{cell[:20]}” is refused. Type a mark from 0 to {most:g}, {grades}AB or EX."
            ) from None
        if isinstance(entry, str) or entry is None:
            return entry or ""
        return cell if self._scale else f"{entry:zg}"

    def total(self, roll: str) -> str:
        """Returns a student's total, AB or EX as text. It is empty if nothing is entered."""
        row = self.read(roll, self.cells(roll))
        if row.absent:
            return "" if row.state == "empty" else row.state
        return marks_text(self.marks.total(row)[0])

    @property
    def out_of(self) -> float:
        """The highest total."""
        return self.marks.total(StudentMarks("", "", [None] * len(self.questions)))[1]

    @property
    def has_entries(self) -> bool:
        """Whether any mark or absence was entered when the table was read."""
        return any(row.state != "empty" for row in self.marks.rows)

    def include(self, student: Student) -> None:
        """Adds a row for a student who has none, and brings their name and section up to date."""
        self._student_keys.add(key := roll_key(student.roll))
        if key not in self._by_roll:
            self._add([student.roll, *[""] * (len(self._headings) - 1)])
        row = self._by_roll[key]
        row[1] = student.name or row[1]
        for place in self._other_columns(SECTION_HEADING):
            row[place] = student.section or row[place]

    def drop_empty_rows_of_others(self, students: Sequence[Student]) -> None:
        """Drops the row of anyone who is not among these students, unless something is entered."""
        automatic = self._other_columns("total") + self._other_columns(SECTION_HEADING)
        for key in self._student_keys.difference(roll_key(student.roll) for student in students):
            row = self._by_roll.get(key, [])
            if row and all(is_blank(row[n]) or n in automatic for n in range(2, len(row))):
                self._rows.remove(self._by_roll.pop(key))

    def enter(self, roll: str, cells: Sequence[str]) -> None:
        """Replaces an included student's cells. Raises if they contradict each other."""
        self.read(roll, cells)
        row = self._by_roll[roll_key(roll)]
        for place, cell in zip(self._places, cells, strict=True):
            row[place] = cell

    def set_labelled_cells(self, label: str, cells: Sequence[str]) -> None:
        """Replaces the `out of`, `outcome` or `choice` row, or adds it above the students."""
        if label not in self._labelled:
            if all(map(is_blank, cells)):
                return
            self._labelled[label] = [label, *[""] * (len(self._headings) - 1)]
            self._rows.insert(len(self._labelled) - 1, self._labelled[label])
        for place, cell in zip(self._places, cells, strict=True):
            self._labelled[label][place] = cell

    def csv(self) -> bytes:
        """Returns the table. A `total` column gets numbers, as its formulas may have moved."""
        maxima = self._labelled.get("out of", [""] * len(self._headings))
        totals = [n for n in self._other_columns("total") if maxima[n] == f"{self.out_of:g}"]
        for key, row in self._by_roll.items():
            for place in totals:
                row[place] = self.total(row[0]) if key in self._student_keys else ""
        return csv_bytes([*self._title_rows, self._headings, *self._rows])
