"""Reads the class list."""

import re
import unicodedata
from typing import NamedTuple

from steelmark_generator.assignment.issued import Student, roll_key
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.tables.document import open_document
from steelmark_grader.tables.table import (
    ROLL_HEADINGS,
    TableRow,
    find_tables,
    is_rounded_roll,
    plain_roll,
)

FORMER_ROLL = "former roll"  # the heading under which a lecturer says who a changed row is
_WHO = "(students?|candidates?)?"
_COLUMNS = {
    "roll": ROLL_HEADINGS,
    "name": (f"{_WHO}(full)?names?{_WHO}(asper.*|in.*)?", "student"),
    "first": ("(first|given)name",),
    "last": ("(last|family)name|surname",),
    "former": ("formerroll(no|number)?",),
}
_LABEL = re.compile(
    r"\b(signature|sign|hod|principal|faculty|teacher|co-?ordinator|in-?charge|total|section|"
    r"batch|lateral|repeaters?|detained|boys|girls|date|note|points possible)\b",
    re.IGNORECASE,
)


class Roster(NamedTuple):
    """The students of a class list, in its order."""

    students: list[Student]
    skipped: list[str]  # rows that name no student, for the lecturer to see
    places: list[str]  # of each student's row
    former_rolls: list[str]  # each student's cell under `FORMER_ROLL`


def read_roster(data: bytes, is_issued: bool = False) -> Roster:
    """The class list. With `is_issued`, a roll such as 2.1E+11 is kept for `identify` to repair."""
    tables = find_tables(
        open_document(data),
        _COLUMNS,
        lambda _, found: "roll" in found and ("name" in found or "first" in found),
    )
    if not tables:
        raise SteelmarkError(
            "no row names the columns roll, name. Put those headings in the first row."
        )
    rows = [(table.tab, record) for table in tables for record in table.records]
    with_digits = sum(bool(re.search(r"\d", record.cells["roll"])) for _, record in rows)
    roster, seen = Roster([], [], [], []), dict[str, tuple[str, str, str]]()
    for tab, record in rows:
        student = _student(record)
        first_tab, place, name = seen.get(roll_key(student.roll), (tab, "", ""))
        is_repairable = is_issued and is_rounded_roll(student.roll)
        if _is_label(student, rolls_have_digits=2 * with_digits >= len(rows)):
            words = " ".join(filter(None, [student.roll, student.name, *student.details.values()]))
            roster.skipped.append(f"{record.place} is no student, and is left out: {words[:60]}")
        elif first_tab != tab and name.casefold() == student.name.casefold():
            continue  # the same class again, on another sheet of the workbook
        elif fault := _fault(student, record, place, is_repairable):
            raise SteelmarkError(f"{record.place}: {fault}.")
        else:
            if not is_repairable:  # a whole class may now share one number
                seen[roll_key(student.roll)] = tab, record.place, student.name
            roster.students.append(student)
            roster.places.append(record.place)
            roster.former_rolls.append(plain_roll(_clean(record.cells["former"])))
    if not roster.students:
        raise SteelmarkError("it lists no students. Add a row for each.")
    return roster


def is_canvas_test_student(name: str) -> bool:
    """Whether it names the account behind Canvas's Student View, which ends a gradebook export."""
    return sorted(re.findall(r"\w+", name.casefold())) == ["student", "test"]


def _clean(text: str) -> str:
    text = unicodedata.normalize("NFC", text)
    return " ".join(re.sub(r"[\0-\x1f\x7f-\x9f]", " ", text).split())


def _student(record: TableRow) -> Student:
    cells = record.cells
    return Student(
        roll=plain_roll(_clean(cells["roll"])),
        name=_clean(cells["name"] or f"{cells['first']} {cells['last']}"),
        details={_clean(heading): _clean(cell) for heading, cell in record.others},
    )


def _is_label(row: Student, rolls_have_digits: bool) -> bool:
    """Whether the row is a heading such as LATERAL ENTRY, or a total or a signature."""
    if _LABEL.search(row.roll):
        return not (row.name and re.search(r"\d", row.roll)) or bool(_LABEL.search(row.name))
    if not row.roll:
        is_nameless = not re.search(r"[^\W\d]", row.name)
        return is_nameless or bool(_LABEL.search(row.name)) or is_canvas_test_student(row.name)
    return rolls_have_digits and not row.name and not re.search(r"\d", row.roll)


def rounded_roll_fault(roll: str) -> str:
    """The error message for a roll number that a spreadsheet has turned into, say, 2.1E+11."""
    return f"a spreadsheet has shortened the roll number to {roll}. Type it again as text"


def _fault(student: Student, record: TableRow, earlier: str, is_repairable: bool) -> str:
    """What is wrong with a student's row, if anything. `earlier` is a row with the same roll."""
    roll = student.roll
    if not roll:
        return "there is no roll number. Add one, or delete the row"
    if not re.search(r"\w", roll):
        return f"'{roll}' is not a roll number. Correct it, or delete the row"
    if record.has_extra_cells:
        return "there are more cells than headings. Put a name with a comma in quotes"
    if is_rounded_roll(roll) and not is_repairable:
        return rounded_roll_fault(roll)
    if re.fullmatch(r"[?\s.]*\?{3}[?\s.]*", student.name):
        return "the name was lost in saving. Type it again, and save as XLSX or CSV UTF-8"
    if earlier:
        return (
            f"roll number {roll} is also on {earlier}. Correct one; if each section starts again "
            "from 1, head the column of university numbers 'roll', and this one 'serial'"
        )
    return ""
