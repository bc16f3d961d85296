"""Moodle's offline grading worksheet, and the names in its zip of feedback files."""

import re
from collections import UserString
from collections.abc import Iterable, Mapping
from itertools import compress

from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.intake.origin import Origin
from steelmark_grader.lms.export import (
    ExportRow,
    FilledExport,
    read_export,
    read_maximum,
    scaled_total,
)
from steelmark_grader.lms.people import LmsMatcher, LmsUser
from steelmark_grader.results.stored import StoredStudent
from steelmark_grader.tables.table import EMAIL_HEADINGS, ROLL_HEADINGS

_REQUIRED = ("Identifier", "Grade", "Last modified (grade)")
# The worksheet has comments without their formatting. Moodle would store them so, if sent back.
_COMMENTS = re.compile(r"comment|feedback", re.IGNORECASE)
_ANONYMOUS = "participant"
_CURE = (
    "In the Moodle assignment, with your language set to English, "
    "choose 'Download grading worksheet', and name that file."
)


def fill_worksheet(
    data: bytes, people: LmsMatcher, marks: Mapping[str, StoredStudent], handed_in: Iterable[Origin]
) -> FilledExport:
    """Returns the worksheet with its grades filled in, and without its comments.

    `marks` is by roll, for those who have any. `handed_in` is where each marked file came from.
    """
    rows = read_export(data, _REQUIRED, _CURE)
    users = list(map(_user, rows))
    folders = {(file.id, _letters(file.people[0])) for file in handed_in if file.system == "Moodle"}
    own_folder_ids = _own_folder_ids(folders, users)
    rolls, notes = people.match(users, own_folder_ids)
    entered, zeros, warnings = {}, [], []
    for row, user in zip(rows, users, strict=True):
        if (roll := rolls.get(row.place, "")) not in marks:
            continue
        mark = scaled_total(marks[roll], _maximum_grade(row))
        if row.cell("Grade can be changed").casefold() == "no":
            notes.append(f"{user}: the grade is locked or overridden in Moodle. Release it there.")
            continue
        if mark == "0" and not re.fullmatch(r"0[.,]?0*", row.cell("Grade")):
            zeros.append(roll)
        grade = row.column("Grade")
        assert grade is not None
        row.cells[grade], entered[roll] = mark, user
    if zeros:
        warnings.append(
            "the newest Moodle skips a grade of exactly 0 in a worksheet. After the upload, look "
            f"at these, and type the 0 in Moodle if it is missing: {', '.join(zeros)}"
        )
    if not own_folder_ids and any(_is_theirs(name, user) for _, name in folders for user in users):
        warnings.append(
            "the worksheet has none of the participant numbers of the hand-ins. "
            "Check that it is from the same Moodle assignment."
        )
    return FilledExport(_without_comments(rows), entered, notes, warnings=warnings)


def _user(row: ExportRow) -> LmsUser:
    if not (found := re.fullmatch(r"\D*([0-9]{1,20})", row.cell("Identifier"))):
        raise SteelmarkError(f"{row.place}: the Identifier holds no number. {_CURE}")
    numbers = row.filled_cells([*ROLL_HEADINGS, "username"])
    emails = row.filled_cells(EMAIL_HEADINGS)
    return LmsUser(row.place, found[1], row.cell("Full name"), numbers, emails)


def _maximum_grade(row: ExportRow) -> str:
    if not read_maximum(maximum := row.cell("Maximum Grade")):
        raise SteelmarkError(
            f"{row.place}: there is no Maximum Grade. In the Moodle assignment, set the "
            "grade type to 'Point', and download the worksheet again."
        )
    return maximum


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _is_theirs(folder_name: str, user: LmsUser) -> bool:
    """Returns whether a folder is this user's. Some sites put the username before the name."""
    name = _letters(user.name)
    return folder_name == _ANONYMOUS or bool(name and folder_name.endswith(name))


def _own_folder_ids(folders: Iterable[tuple[str, str]], users: Iterable[LmsUser]) -> set[str]:
    """Returns the folder ids that are participants'. A group's folder has the group's id."""
    by_id = {user.id: user for user in users}
    return {id for id, name in folders if id in by_id and _is_theirs(name, by_id[id])}


def _without_comments(rows: list[ExportRow]) -> bytes:
    is_kept = [not _COMMENTS.search(heading) for heading in rows[0].headings]
    lines = (compress(line, is_kept) for line in [rows[0].headings, *(row.cells for row in rows)])
    # As a plain string, Moodle's "-" for no date would be guarded against Excel.
    return csv_bytes([UserString("-") if cell == "-" else cell for cell in line] for line in lines)


def feedback_folder(user: LmsUser) -> str:
    """Returns the name of a person's folder in the zip of feedback files.

    Moodle reads only the id. It splits at underscores, and skips names with a leading dot.
    """
    name = " ".join(re.findall("[A-Za-z0-9]+", user.name))[:60].strip() or "Participant"
    return f"{name}_{user.id}_assignsubmission_file_"
