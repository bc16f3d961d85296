"""Changes who is in the class without drawing a sheet: corrected roll numbers, and withdrawals."""

import hashlib
import re
from collections.abc import Collection, Mapping, Sequence

from steelmark_generator.assignment.issued import (
    FormerRoll,
    Issued,
    Sheet,
    Student,
    Withdrawal,
    roll_key,
)
from steelmark_generator.core.errors import SteelmarkError

_RESERVED_NAMES = re.compile(r"all|key|con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def files_in_use(issued: Issued) -> set[str]:
    """Every file name that a student has or had, in lower case."""
    return {file.casefold() for student in issued.everyone for file in student.files}


def _new_file_name(roll: str, taken: set[str]) -> str:
    """A safe file name for a roll number. It is not in `taken`, and is added to it."""
    name = plain = re.sub(r"[^A-Za-z0-9_-]", "_", roll)[:50]
    seed = roll
    needs_suffix = name != roll or bool(_RESERVED_NAMES.fullmatch(name))
    while needs_suffix or name.casefold() in taken:
        seed, needs_suffix = hashlib.sha256(seed.encode()).hexdigest(), False
        name = f"{plain.lstrip('-')}_{seed[:6]}"
    taken.add(name.casefold())
    return name


def new_student(issued: Issued, listed: Student, files: set[str]) -> Student:
    """A new student, with a file name and an id that nobody has had."""
    file = _new_file_name(listed.roll, files)
    # Someone else may have had this roll number. A line break keeps the id apart from any roll.
    fixed_id = f"{listed.roll}\n{file}" if listed.roll in issued.by_id else ""
    return listed.with_changes(file=file, fixed_id=fixed_id)


def with_everyone(
    issued: Issued,
    everyone: Sequence[Student],
    sheets: Sequence[Sheet],
    withdrawn_codes: Mapping[str, str] | None = None,
) -> Issued:
    """The record with these students, withdrawn ones included, and these sheets.

    `withdrawn_codes` holds each withdrawn student's sheet code, by id. Without it, the same
    students stay withdrawn. A group's sheet keeps what a withdrawn member handed in for it.
    """
    codes = _withdrawn_codes(issued) if withdrawn_codes is None else withdrawn_codes
    rolls = {person.roll for person in everyone if person.id in codes}
    return issued.with_changes(
        students=[person for person in everyone if person.id not in codes],
        withdrawn=[
            Withdrawal(student=person, place=place, sheet=codes[person.id])
            for place, person in enumerate(everyone)
            if person.id in codes
        ],
        sheets=[sheet if sheet.replaced_by else sheet.without_members(rolls) for sheet in sheets],
    )


def _withdrawn_codes(issued: Issued) -> dict[str, str]:
    """The sheet code of each withdrawn student, by id."""
    return {
        withdrawal.student.id: issued.sheet_of(withdrawal.student).code
        for withdrawal in issued.withdrawn
    }


def with_withdrawn(issued: Issued, student: Student) -> Issued:
    """The record with this student out of the class. Their sheet stays in it."""
    if [person.id for person in issued.students] == [student.id]:
        raise SteelmarkError(
            f"{student.roll} is the only student. Add the right ones to the roster and run "
            "'steelmark generate' first."
        )
    codes = _withdrawn_codes(issued) | {student.id: issued.sheet_of(student).code}
    return with_everyone(issued, issued.everyone, issued.sheets, codes)


def with_restored(issued: Issued, student: Student) -> Issued:
    """The record with this student back in their place, and on their own or their group's sheet."""
    if student.roll not in issued.withdrawn_rolls:
        return issued
    codes = {id: code for id, code in _withdrawn_codes(issued).items() if id != student.id}
    own_sheet = issued.sheet_of(student)
    rejoined = with_members(issued, own_sheet, {*own_sheet.rolls, student.roll})
    sheets = [rejoined if sheet is own_sheet else sheet for sheet in issued.sheets]
    return with_everyone(issued, issued.everyone, sheets, codes)


def with_members(issued: Issued, sheet: Sheet, members: Collection[str]) -> Sheet:
    """The sheet in use by exactly these students, in the order of the class."""
    return sheet.with_changes(
        rolls=[person.roll for person in issued.everyone if person.roll in members],
        left=[roll for roll in (*sheet.left, *sheet.rolls) if roll not in members],
        replaced_by=None,
    )


def with_corrected_rolls(
    issued: Issued, corrected: Mapping[str, str], newcomers: Collection[str] = ()
) -> Issued:
    """The record with these roll numbers, old to new, changed everywhere.

    A withdrawn student whose number is among the new ones, or `newcomers`, gives it up.
    """
    rolls, files = dict(corrected), files_in_use(issued)
    wanted = set(map(roll_key, [*corrected.values(), *newcomers]))
    taken = wanted | {roll_key(person.roll) for person in issued.everyone}
    for roll in sorted(issued.withdrawn_rolls.difference(corrected)):
        if roll_key(roll) in wanted:
            rolls[roll] = roll
            while roll_key(rolls[roll]) in taken:
                rolls[roll] += "-old"
    if not rolls:
        return issued

    def renumbered(listed: Sequence[str]) -> list[str]:
        return [rolls.get(roll, roll) for roll in listed]

    everyone = [
        _with_roll(person, rolls.get(person.roll, person.roll), files) for person in issued.everyone
    ]
    sheets = [
        sheet.with_changes(rolls=renumbered(sheet.rolls), left=renumbered(sheet.left))
        for sheet in issued.sheets
    ]
    return with_everyone(issued, everyone, sheets)


def _with_roll(student: Student, roll: str, files: set[str]) -> Student:
    """The student under this roll number. If they had it before, they get its file name back."""
    if roll == student.roll:
        return student
    file = next((former.file for former in student.former if former.roll == roll), "")
    earlier = [former for former in student.former if former.roll != roll]
    return student.with_changes(
        roll=roll,
        file=file or _new_file_name(roll, files),
        former=[*earlier, FormerRoll(roll=student.roll, file=student.file)],
        fixed_id=student.id,
    )
