"""Saves a change to the class, and carries it into every assignment and table of marks."""

from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, Runner
from steelmark.workflows.corrections import withdrawing
from steelmark.workflows.course import class_list, marks_tables
from steelmark.workflows.course.class_list import ClassList
from steelmark.workflows.course.course_folder import (
    CourseFolder,
    set_in_file,
    title_in,
    write_record,
)
from steelmark.workflows.course.seen_class import (
    SeenClass,
    shares_roster,
    stored_seen_class,
    with_class,
)
from steelmark.workflows.marking.freshness import bring_up_to_date
from steelmark.workflows.setting import issuing
from steelmark_generator.assignment.issued import Student, roll_key
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.grouping import grouped
from steelmark_grader.roster.identity import RosterRow


def change_class(
    course: CourseFolder,
    change: Callable[[ClassList], ClassList],
    runner: Runner = QUIET,
    replaces_damaged: bool = False,
) -> list[str]:
    """Saves a change to the class and updates every assignment. Returns any warnings.

    A change that `replaces_damaged` can be made even if the course's roster cannot be read.
    """
    with course.locked():
        before = (class_list.last_readable_class if replaces_damaged else class_list.class_of)(
            course
        )
        after, recorded = change(before), class_list.recorded_class(course)
        _record_seen_class(course, before)
        if after.students and (after != before or after != recorded):
            _save_class(course, after)
        # A number that another student now has may have been corrected in the tables by hand too.
        in_use = {roll_key(student.roll) for student in before.students}
        edited = _corrected_rolls(recorded, before).items()
        by_hand = {old: new for old, new in edited if roll_key(old) not in in_use}
        warnings = marks_tables.correct_rolls(course, by_hand, is_by_hand=True)
        warnings += marks_tables.correct_rolls(course, _corrected_rolls(before, after))
        added = class_list.changes(before.students, after.students).added
        marks_tables.add_rows(course, after.students, added)
        for store in map(Store, course.assignments()):
            try:
                warnings += _update_assignment(course, after, store, runner)
            except SteelmarkError as error:
                title = title_in(store.assignment_file)
                warnings.append(f"“{title}” does not have this change yet. {error}")
        return warnings


def _corrected_rolls(before: ClassList, after: ClassList) -> dict[str, str]:
    """Returns the roll numbers that change in the tables of marks: the new ones by the old."""
    old, new = _rolls_in_tables(before), _rolls_in_tables(after)
    return {old[key]: roll for key, roll in new.items() if old.get(key, roll) != roll}


def _rolls_in_tables(current: ClassList) -> dict[str, str]:
    """Returns, by id, the roll number under which each student's marks and excuses are kept.

    A withdrawn student whose number another now has gets a spare one, such as `S002-left`.
    """
    holders, rolls = grouped((roll_key(s.roll), s) for s in current.everyone), {}
    for *leavers, holder in holders.values():
        rolls[holder.id] = holder.roll
        rolls |= {s.id: f"{s.roll}-left{n if n > 1 else ''}" for n, s in enumerate(leavers, 1)}
    return rolls


def save_present_class(course: CourseFolder) -> None:
    """Stores the class, before an assignment from which it may be read is removed.

    Hold the course's lock.
    """
    _record_seen_class(course, current := class_list.class_of(course))
    if current.students and not course.settings().roster:
        _save_class(course, current)


def _record_seen_class(course: CourseFolder, current: ClassList) -> None:
    """Writes class-seen.json for each assignment that has a roster but no such file yet."""
    for store in map(Store, course.assignments()):
        with suppress(SteelmarkError):  # a damaged one is named when the class reaches it
            if (
                not store.seen_class_file.exists()
                and (seen := stored_seen_class(store, current)).students
            ):
                write_record(store, store.seen_class_file, seen)


def follow_class(course: CourseFolder, folder: Path, runner: Runner = QUIET) -> list[str]:
    """Brings one assignment's roster, and its sheets if issued, up to date with the class."""
    with course.locked():
        return _update_assignment(course, class_list.class_of(course), Store(folder), runner)


def _write_roster(store: Store, path: Path, students: list[Student]) -> None:
    """Writes a roster. The file that it replaces may hold notes, so it goes to `withdrawn`."""
    data = class_list.roster_bytes(students)
    if path.exists() and (former := path.read_bytes()) != data:
        spares = (store.withdrawn / f"roster-{number}{path.suffix}" for number in count(1))
        store.write(next(spare for spare in spares if not spare.exists()), former)
    store.write(path, data, durable=True)


def _save_class(course: CourseFolder, new: ClassList) -> None:
    """Writes class.json and the course's roster, which is always a CSV file in its folder."""
    name = course.settings().roster
    is_usable = name.casefold().endswith(".csv") and Path(name).name == name
    path = course.root / (name if is_usable else "roster.csv")
    with course.store.restoring(path, course.class_record_file):
        write_record(course.store, course.class_record_file, new)
        _write_roster(course.store, path, new.students)
        if course.is_one_assignment:
            set_in_file(course.store.assignment_file, {"roster": path.name})
        else:
            with course.editing() as document:
                document["roster"] = path.name


def _update_assignment(
    course: CourseFolder, current: ClassList, store: Store, runner: Runner
) -> list[str]:
    """Applies changes of the class to an assignment's roster and sheets. Returns any warnings.

    The new rows are recorded first, so that an interrupted run can be finished.
    """
    seen, roster = stored_seen_class(store, current), store.root / store.assignment().roster
    if class_list.changes(seen.students, current.students):
        seen = with_class(course, store, seen, current)
        write_record(store, store.seen_class_file, seen)
    if not seen.rows:
        return []
    if not shares_roster(course, store):
        with store.locked():
            _write_roster(store, store.root / "roster.csv", seen.rows)
            if roster != store.root / "roster.csv":
                set_in_file(store.assignment_file, {"roster": "roster.csv"})
    warnings = _update_sheets(store, seen, runner) if store.issued_file.exists() else []
    write_record(store, store.seen_class_file, seen.finished())
    return warnings


def _update_sheets(store: Store, seen: SeenClass, runner: Runner) -> list[str]:
    """Withdraws, restores and issues sheets to match the rows. Returns any warnings."""
    issued = store.issued()
    leaving = [student for student in issued.students if seen.is_present.get(student.id) is False]
    returning = [w.student for w in issued.withdrawn if seen.is_present.get(w.student.id)]
    # Leavers go first, to free their roll numbers, but an assignment is never left empty.
    last_leaver = leaving.pop() if len(leaving) == len(issued.students) + len(returning) else None
    withdrawing.change_many(store, leaving, returning, runner)
    issued = store.issued()
    rows = [
        RosterRow(row.model_copy(update={"fixed_id": ""}), issued.by_id.get(row.fixed_id))
        for row in seen.rows_with_ids(issued)
    ]
    if last_leaver and any(roll_key(row.roll) == roll_key(last_leaver.roll) for row in seen.rows):
        rows.append(
            RosterRow(Student(roll=f"{last_leaver.roll}-left", name=last_leaver.name), last_leaver)
        )
    pdf = any(store.sheets.glob("*.pdf")) or not any(store.sheets.glob("*.html"))
    summary = issuing.generate(store.root, pdf, runner, rows)
    if last_leaver:
        withdrawing.change_many(store, [store.issued().by_id[last_leaver.id]], [], runner)
    with suppress(SteelmarkError):  # the home page then says that the marks are out of date
        bring_up_to_date(store, store.issued(), Runner(cores=runner.cores))
    return summary["warnings"]
