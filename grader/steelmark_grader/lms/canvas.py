"""Canvas's gradebook import: who each student is, and one assignment's column."""

import re
from collections.abc import Mapping

from steelmark_generator.core.errors import SteelmarkError, suggest
from steelmark_generator.render.html import marks_text
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.lms.export import (
    ExportRow,
    FilledExport,
    read_export,
    read_maximum,
    scaled_total,
)
from steelmark_grader.lms.people import LmsMatcher, LmsUser
from steelmark_grader.results.stored import StoredStudent
from steelmark_grader.roster.read_roster import is_canvas_test_student

# Canvas refuses any other order.
_IDENTITY_HEADINGS = (
    "ID",
    "SIS User ID",
    "SIS Login ID",
    "Integration ID",
    "Root Account",
    "Section",
)
_CURE = "In Canvas's Grades, choose 'Export', and name that file."
_POINTS = "Points Possible"
_CLOSED_CELLS = {
    "EX": "they are excused in Canvas, and stay so.",
    "N/A": "Canvas shows N/A, and would store no mark. There, assign the work to them, or post "
    "the grades if they are anonymous; then export again.",
}
_ASSIGNMENT = re.compile(r"(.*?)\s*\((\d+)\)", re.DOTALL)


def fill_gradebook(
    data: bytes,
    people: LmsMatcher,
    marks: Mapping[str, StoredStudent],
    title: str,
    column: str | None,
) -> FilledExport:
    """Returns a file for Canvas to import, made from its exported gradebook.

    Other columns, and students with no mark, are left out: an import would overwrite them.
    """
    rows = read_export(data, ("ID", "Section"), _CURE)
    heading = _assignment_heading(rows[0].headings, column or title, must_exist=bool(column))
    maximum = _points(rows, heading) if heading else marks_text(next(iter(marks.values())).out_of)
    identity = [name for name in _IDENTITY_HEADINGS if rows[0].column(name) is not None]
    users = [(row, user) for row in rows if (user := _user(row))]
    rolls, notes = people.match([user for _, user in users], {user.id for _, user in users})
    lines = [
        ["Student", *identity, heading or title],
        [f"    {_POINTS}", *[""] * len(identity), maximum],
    ]
    entered = {}
    for row, user in users:
        if (roll := rolls.get(row.place, "")) not in marks:
            continue
        if heading and (why := _CLOSED_CELLS.get(row.cell(heading).upper())):
            notes.append(f"{user}: {why}")
        else:
            lines.append([user.name, *map(row.cell, identity), scaled_total(marks[roll], maximum)])
            entered[roll] = user
    return FilledExport(csv_bytes(lines), entered, notes, heading)


def _name(row: ExportRow) -> str:
    return " ".join(map(row.cell, ("Student", "FirstName", "LastName"))).strip()


def _user(row: ExportRow) -> LmsUser | None:
    """Returns who a row is, or None for the points, posting and test-student rows."""
    name, account = _name(row), row.cell("ID")
    if not account or (is_canvas_test_student(name) and not row.cell("SIS User ID")):
        return None
    numbers = list(filter(None, map(row.cell, ("SIS User ID", "SIS Login ID"))))
    return LmsUser(row.place, account, name, numbers, numbers)


def _points(rows: list[ExportRow], heading: str) -> str:
    maximum = next((row.cell(heading) for row in rows if _name(row) == _POINTS), "")
    if not read_maximum(maximum):
        raise SteelmarkError(
            f"'{heading}' has no {_POINTS}. Give it points in Canvas, and export again."
        )
    return maximum


def _assignment_heading(headings: list[str], wanted: str, must_exist: bool) -> str:
    """Returns the heading of an assignment's column, found by its title, its id or both."""
    known = list(filter(None, map(_ASSIGNMENT.fullmatch, headings)))
    key = " ".join(wanted.split()).casefold()
    fits = [
        match[0] for match in known if key in (match[0].casefold(), match[1].casefold(), match[2])
    ]
    if len(fits) > 1:
        raise SteelmarkError(f"'{wanted}' could be {' or '.join(fits)}. Choose with --column.")
    if not fits and must_exist:
        cure = suggest(wanted, [match[0] for match in known]) if known else "Leave out --column."
        raise SteelmarkError(f"it has no assignment '{wanted}'. {cure}")
    return fits[0] if fits else ""
