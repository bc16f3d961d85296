"""Gives each student on the roster a sheet, leaving those already issued as they are."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence

from steelmark_generator.assignment.enrolment import files_in_use, new_student, with_everyone
from steelmark_generator.assignment.issued import (
    Issued,
    QuestionMarking,
    Revision,
    Sheet,
    Student,
    roll_key,
)
from steelmark_generator.assignment.scaled_marks import scaled_marks
from steelmark_generator.assignment.settings import Assignment, QuestionSetting, alternatives
from steelmark_generator.core.documents import FORMAT
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.core.grouping import grouped
from steelmark_generator.issuing.allocate_variants import (
    ProgressWrapper,
    Team,
    VariantMap,
    new_sheets,
)
from steelmark_generator.problem.model import Problem
from steelmark_generator.variants.fairness import answers_fingerprint


def question_marks(question: QuestionSetting, pool: Iterable[Problem]) -> float:
    """The question's marks: as stated, or else those of the largest problem in its pool."""
    return question.marks or max(problem.marks for problem in pool)


def rounded_step_marks(name: str, problem: Problem, marks: float) -> dict[str, float]:
    """The marks of each step of the question `name`; empty if the problem's own marks stand."""
    with at(name):
        return {} if marks == problem.marks else scaled_marks(problem.step_marks, marks)


def require_equal_marks(
    questions: Mapping[str, QuestionSetting],
    marks: Mapping[str, float],
    cure: str = "Give both the same, with a line such as: marks = 10",
) -> None:
    """Raises an error, which ends with `cure`, unless alternative questions carry equal marks."""
    for name, (first, *_) in alternatives(questions).items():
        if marks[name] != marks[first]:
            raise SteelmarkError(
                f"{name} is worth {marks[name]:g} marks, and its alternative {first} is worth "
                f"{marks[first]:g}. {cure}"
            )


def first_marking(
    name: str, question: QuestionSetting, pool: Sequence[Problem]
) -> list[QuestionMarking]:
    """The marking of each problem in a question's pool, as it is issued."""
    marks = question_marks(question, pool)
    return [
        QuestionMarking(
            question=name,
            issued=problem.content_hash,
            problem=problem.content_hash,
            marks=marks,
            step_marks=rounded_step_marks(name, problem, marks),
        )
        for problem in pool
    ]


def new_issued_record(
    assignment: Assignment, problems: Mapping[str, Sequence[Problem]], secret: str
) -> Issued:
    """A record with no sheets yet. `problems` holds each question's pool, by question id."""
    specs = {problem.content_hash: problem.spec for pool in problems.values() for problem in pool}
    marking = [
        entry
        for name, question in assignment.questions.items()
        for entry in first_marking(name, question, problems[name])
    ]
    require_equal_marks(assignment.questions, {entry.question: entry.marks for entry in marking})
    identity = "\n".join([secret, assignment.title, *(entry.issued for entry in marking)])
    return Issued(
        format=FORMAT,
        id=hashlib.sha256(identity.encode()).hexdigest()[:12],
        secret=secret,
        heading=assignment.heading,
        questions=assignment.questions,
        problems=specs,
        students=[],
        sheets=[],
        revisions=[Revision(note="As issued", marking=marking)],
        current_revision=0,
    )


def with_roster(
    issued: Issued,
    roster: Sequence[Student],
    with_progress: ProgressWrapper = iter,
    parallel_map: VariantMap | None = None,
) -> Issued:
    """The record with a sheet for each new student, and names and details from the roster.

    A student who is no longer on the roster keeps their sheet.
    """
    students = {roll_key(student.roll): student for student in issued.everyone}
    files, new, groups = files_in_use(issued), [], {}
    for listed in roster:
        if known := students.get(roll_key(listed.roll)):
            student = known.with_changes(name=listed.name, details=listed.details)
        else:
            new.append(student := new_student(issued, listed, files))
        students[roll_key(student.roll)], groups[student.roll] = student, student.group
    sheets = _with_group_names(issued.sheets, groups)
    group_codes = _codes_by_group(sheets.values())
    teams: dict[tuple[str, str], Team] = {}
    # In order of roll number, so that the order of the roster changes nobody's numbers.
    for student in sorted(new, key=lambda student: roll_key(student.roll)):
        if code := group_codes.get(student.group):
            sheets[code] = sheets[code].with_member(student.roll)
        else:
            name = student.group, "" if student.group else student.roll
            teams.setdefault(name, Team([], student.group)).rolls.append(student.roll)
    drawn = new_sheets(issued, list(teams.values()), with_progress, parallel_map)
    return with_everyone(issued, list(students.values()), [*sheets.values(), *drawn])


def _codes_by_group(sheets: Iterable[Sheet]) -> dict[str, str]:
    """The code of each group's current sheet."""
    return {sheet.group: sheet.code for sheet in sheets if sheet.group and not sheet.replaced_by}


def _with_group_names(sheets: Sequence[Sheet], groups: Mapping[str, str]) -> dict[str, Sheet]:
    """The sheets by code, with their group names updated from the roster's `groups`, by roll.

    A sheet keeps its group while any member does, or else takes the one that its members share.
    """
    members_groups = {
        sheet.code: {groups[roll] for roll in sheet.rolls if roll in groups}
        for sheet in sheets
        if not sheet.replaced_by
    }
    updated = {sheet.code: sheet for sheet in sheets}
    unchanged = {
        code: group
        for code, listed in members_groups.items()
        if (group := updated[code].group) and group in listed
    }
    taken = set(unchanged.values())
    for code, listed in members_groups.items():
        if code not in unchanged:
            first, *others = listed or {updated[code].group}
            taken.add(group := "" if others or first in taken else first)
            updated[code] = updated[code].with_changes(group=group)
    return updated


def is_misplaced(sheet: Sheet, group: str) -> bool:
    """Whether a student of this roster group no longer belongs on this sheet."""
    return group != sheet.group or (not group and len(sheet.rolls) > 1)


def with_reissued_sheet(issued: Issued, roll: str, groups: Mapping[str, str]) -> Issued:
    """The record with new numbers for a student, and for the group that shares their sheet.

    `groups` is the roster's, by roll. A student whose group has changed moves alone, and joins
    the new group's sheet if it has one.
    """
    sheets = _with_group_names(issued.sheets, groups)
    old = next(sheet for sheet in sheets.values() if roll in sheet.rolls and not sheet.replaced_by)
    group = groups.get(roll, old.group)
    moving = [roll] if is_misplaced(old, group) else old.rolls
    code = _codes_by_group(sheet for sheet in sheets.values() if sheet is not old).get(group)
    new = sheets[code].with_member(roll) if code else new_sheets(issued, [Team(moving, group)])[0]
    sheets |= {old.code: old.without_members(moving, new.code), new.code: new}
    return with_everyone(issued, issued.everyone, list(sheets.values()))


def with_reissue_undone(issued: Issued, roll: str) -> Issued:
    """The record with the student's last reissue undone."""
    new = next(sheet for sheet in issued.sheets if roll in sheet.rolls and not sheet.replaced_by)
    earlier = issued.sheets[: issued.sheets.index(new)]
    old = next((sheet for sheet in reversed(earlier) if sheet.replaced_by == new.code), None)
    if not old or set(old.rolls) != set(new.rolls):
        raise SteelmarkError(
            f"{roll} has no earlier sheet to go back to. To undo a move between groups, "
            "put their group back in the roster and reissue without --undo."
        )
    sheets = issued.sheet_by_code | {
        old.code: old.with_changes(replaced_by=None, group=new.group),
        new.code: new.with_changes(replaced_by=old.code),
    }
    return issued.with_changes(sheets=list(sheets.values()))


def rolls_with_same_answers(issued: Issued) -> dict[str, list[list[str]]]:
    """For each question that has any, the groups of roll numbers that share their answers."""
    rolls = grouped(
        ((asked.id, answers_fingerprint(asked.key())), sheet.rolls[0])
        for sheet in issued.sheets_in_use
        for asked in issued.questions_on(sheet)
        if asked.problem.givens  # a question in words is meant to be the same for all
    )
    found = grouped((question, group) for (question, _), group in rolls.items() if len(group) > 1)
    return dict(sorted(found.items()))
