"""Spare sheets: drawn for nobody, and matched to a student after they have been used."""

from steelmark_generator.assignment.enrolment import with_everyone, with_members
from steelmark_generator.assignment.issued import Issued, Sheet, Student
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.issuing.allocate_variants import Team, new_sheets


def matched_spares(issued: Issued) -> list[Sheet]:
    """The sheets that were spares, and now belong to a student."""
    return [sheet for sheet in issued.sheets if sheet.spare_for]


def with_spares(issued: Issued, count: int) -> Issued:
    """The record with at least `count` spares, matched or not. None is ever taken away."""
    drawn = len(issued.spares) + len(matched_spares(issued))
    # In place of a roll number, to seed the draw. No roll number has a line break in it.
    teams = [Team([f"spare\n#{number}"], "") for number in range(drawn, count)]
    new = [sheet.with_changes(rolls=[]) for sheet in new_sheets(issued, teams)]
    return issued.with_changes(spares=[*issued.spares, *new]) if new else issued


def with_spare_matched(issued: Issued, code: str, student: Student) -> Issued:
    """The record with an unmatched spare as the student's sheet. Their group keeps its own."""
    old = issued.sheet_of(student)
    if old.spare_for:
        raise SteelmarkError(
            f"{student.roll} already has the spare sheet {old.code}. If that was a mistake, "
            f"first run: steelmark spare DIR {old.code} --undo"
        )
    new = issued.spare_by_code[code].with_changes(rolls=[student.roll], spare_for=old.code)
    given_up = old.without_members([student.roll], code)
    sheets = [given_up if sheet is old else sheet for sheet in issued.sheets]
    after = with_everyone(issued, issued.everyone, [*sheets, new])
    return after.with_changes(spares=[spare for spare in issued.spares if spare.code != code])


def with_spare_unmatched(issued: Issued, code: str) -> Issued:
    """The record with a matched spare free again, and its student back on their own sheet."""
    spare = issued.sheet_by_code[code]
    roll, *others = (*spare.rolls, *spare.left)
    if others:
        raise SteelmarkError(f"{others[0]} has joined sheet {code} since, so it stays as it is.")
    if roll in issued.withdrawn_rolls:
        raise SteelmarkError(
            f"{roll} is withdrawn. First run: steelmark withdraw DIR {roll} --undo"
        )
    sheets = {sheet.code: sheet for sheet in issued.sheets if sheet is not spare}
    successor = spare.replaced_by
    if not successor:
        former = _rejoined_sheet(issued, spare.spare_for, roll)
        sheets[successor := former.code] = former
    free = Sheet(
        code=code, rolls=[], replaced_by=None, questions=spare.questions, revision=spare.revision
    )
    return issued.with_changes(
        sheets=[
            sheet.with_changes(replaced_by=successor) if sheet.replaced_by == code else sheet
            for sheet in sheets.values()
        ],
        spares=[*issued.spares, free],
    )


def _rejoined_sheet(issued: Issued, code: str, roll: str) -> Sheet:
    """The sheet that the student gave up, or their group's later one, with them on it again."""
    sheet = issued.sheet_by_code[code]
    while sheet.replaced_by and not issued.sheet_by_code[sheet.replaced_by].spare_for:
        sheet = issued.sheet_by_code[sheet.replaced_by]
    return with_members(issued, sheet, {roll} if sheet.replaced_by else {roll, *sheet.rolls})
