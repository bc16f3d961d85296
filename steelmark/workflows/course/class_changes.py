"""Saves a change to the class, and carries it into every assignment.

Each assignment keeps its own roster, which may add groups or leave out a section. It also keeps
the class as it last saw it, so that only what has changed since is applied to that roster.
"""

import json
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import ProgressReporter, silent
from steelmark.workflows.corrections import withdrawing
from steelmark.workflows.course import class_list, marks_tables
from steelmark.workflows.course.class_list import ClassChanges, ClassList
from steelmark.workflows.course.course_folder import CourseFolder, set_in_file, title_in
from steelmark.workflows.marking.freshness import bring_up_to_date
from steelmark.workflows.setting import issuing
from steelmark_generator.assignment.issued import Issued, Student, roll_key
from steelmark_generator.core.documents import FORMAT, Model
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_grader.roster.directory import name_words
from steelmark_grader.roster.identity import RosterRow, identify
from steelmark_grader.roster.read_roster import read_roster

SEEN_FILE = "class-seen.json"


class SeenClass(Model):
    """The content of an assignment's class-seen.json."""

    format: int = FORMAT
    students: list[Student] = []  # the class, when it last reached this assignment
    # In the rows below, `fixed_id` is the student's id in issued.json, or empty if they have none.
    taken_out: dict[str, Student] = {}  # the roster's rows of withdrawn students, by class id
    # These are empty unless the sheets have still to follow the class.
    rows: list[Student] = []
    is_present: dict[str, bool] = {}  # whom to restore or withdraw, by id in issued.json


def change_class(
    course: CourseFolder,
    change: Callable[[ClassList], ClassList],
    track: ProgressReporter = silent,
    cores: int = 1,
    if_damaged: ClassList | None = None,
) -> list[str]:
    """Saves a change to the class and updates every assignment. Returns any warnings.

    `if_damaged` is the class to start from if the course's roster cannot be read.
    """
    with course.locked():
        try:
            before = class_list.class_of(course)
        except SteelmarkError:
            if if_damaged is None:
                raise
            before = if_damaged
        after, recorded = change(before), class_list.recorded_class(course)
        _record_seen_class(course, before)
        if after.students and (after != before or after != recorded):
            _save_class(course, after)
        # A number that another student now has may have been corrected in the tables by hand too.
        in_use = {roll_key(student.roll) for student in before.students}
        edited = _corrected_rolls(recorded, before).items()
        by_hand = {old: new for old, new in edited if roll_key(old) not in in_use}
        warnings = marks_tables.correct_rolls(course, by_hand, is_by_hand=True)
        corrected = _corrected_rolls(before, after)
        warnings += marks_tables.correct_rolls(course, _vacated_rolls(after, corrected) | corrected)
        added = class_list.changes(before.students, after.students).added
        marks_tables.add_rows(course, after.students, added)
        for store in map(Store, course.assignments()):
            try:
                warnings += _update_assignment(course, after, store, track, cores)
            except SteelmarkError as error:
                title = title_in(store.assignment_file)
                warnings.append(f"“{title}” does not have this change yet. {error}")
        return warnings


def _corrected_rolls(before: ClassList, after: ClassList) -> dict[str, str]:
    """Returns the new roll numbers by the old ones, including those of students who return."""
    present = {roll_key(student.roll) for student in before.students}
    away = [student for student in before.withdrawn if roll_key(student.roll) not in present]
    corrected = class_list.changes([*away, *before.students], after.students).corrected
    return {old.roll: new.roll for old, new in corrected if old.roll != new.roll}


def _vacated_rolls(after: ClassList, corrected: dict[str, str]) -> dict[str, str]:
    """Returns a spare roll number for each withdrawn student whose own now goes to another.

    Their marks and excuses are then kept, and are not taken for the other student's.
    """
    taken = set(map(roll_key, corrected.values())) - set(map(roll_key, corrected))
    leavers = Counter(
        student.roll for student in after.withdrawn if roll_key(student.roll) in taken
    )
    return {roll: f"{roll}-left{times if times > 1 else ''}" for roll, times in leavers.items()}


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
                not (store.root / SEEN_FILE).exists()
                and (seen := _seen_class(store, current)).students
            ):
                _write_record(store, store.root / SEEN_FILE, seen)


def follow_class(
    course: CourseFolder, folder: Path, track: ProgressReporter = silent, cores: int = 1
) -> list[str]:
    """Brings one assignment's roster, and its sheets if issued, up to date with the class."""
    with course.locked():
        return _update_assignment(course, class_list.class_of(course), Store(folder), track, cores)


def students_of(course: CourseFolder, folder: Path) -> list[Student]:
    """Returns who has a sheet in an assignment, or else who would get one if it were issued."""
    store, current = Store(folder), class_list.class_of(course)
    if store.issued_file.exists():
        return store.issued().students
    seen = _with_assignment_rows(_seen_class(store, current), store, _shares_roster(course, store))
    return _with_change(seen, class_list.changes(seen.students, current.students)).rows


def _shares_roster(course: CourseFolder, store: Store) -> bool:
    """Returns whether the assignment names the course's roster as its own."""
    roster = store.root / store.assignment().roster
    return roster.resolve() == (course.root / course.settings().roster).resolve()


def is_behind(folder: Path, current: ClassList) -> bool:
    """Returns whether a change to the class has still to reach an assignment."""
    seen = _seen_class(Store(folder), current)
    return bool(seen.rows or class_list.changes(seen.students, current.students))


def _write_record(store: Store, path: Path, record: Model) -> None:
    text = json.dumps({"format": FORMAT} | record.stored(), ensure_ascii=False)
    store.write(path, text, durable=True)


def _seen_class(store: Store, current: ClassList) -> SeenClass:
    """Returns the class as an assignment last saw it.

    With no record, one that has its own roster counts as up to date, and any other as empty.
    """
    if not (store.issued_file.exists() or class_list.own_roster_file(store)):
        return SeenClass()
    return store.record(store.root / SEEN_FILE, SeenClass) or SeenClass(students=current.students)


def _write_roster(store: Store, path: Path, data: bytes) -> None:
    """Writes a roster. The file that it replaces may hold notes, so it goes to `withdrawn`."""
    if path.exists() and (former := path.read_bytes()) != data:
        spares = (store.withdrawn / f"roster-{number}{path.suffix}" for number in count(1))
        store.write(next(spare for spare in spares if not spare.exists()), former)
    store.write(path, data, durable=True)


def _save_class(course: CourseFolder, new: ClassList) -> None:

    name = course.settings().roster
    is_usable = name.casefold().endswith(".csv") and Path(name).name == name
    path = course.root / (name if is_usable else "roster.csv")
    with course.store.restoring(path, course.class_record_file):
        _write_record(course.store, course.class_record_file, new)
        _write_roster(course.store, path, class_list.roster_bytes(new.students))
        if course.is_one_assignment:
            set_in_file(course.store.assignment_file, {"roster": path.name})
        else:
            with course.editing() as document:
                document["roster"] = path.name


def _update_assignment(
    course: CourseFolder, current: ClassList, store: Store, track: ProgressReporter, cores: int
) -> list[str]:
    """Applies changes of the class to an assignment's roster and sheets. Returns any warnings.

    The new rows are recorded first, so that an interrupted run can be finished.
    """
    seen, seen_file = _seen_class(store, current), store.root / SEEN_FILE
    roster = store.root / store.assignment().roster
    is_shared = _shares_roster(course, store)
    if change := class_list.changes(seen.students, current.students):
        seen = _with_change(_with_assignment_rows(seen, store, is_shared), change)
        seen = seen.model_copy(update={"students": current.students})
        _write_record(store, seen_file, seen)
    if not seen.rows:
        return []
    warnings = []
    if not is_shared:
        with store.locked():
            _write_roster(store, store.root / "roster.csv", class_list.roster_bytes(seen.rows))
            if roster != store.root / "roster.csv":
                set_in_file(store.assignment_file, {"roster": "roster.csv"})
    if store.issued_file.exists():
        warnings = _update_sheets(store, seen, track, cores)
    _write_record(store, seen_file, SeenClass(students=seen.students, taken_out=seen.taken_out))
    return warnings


def _with_assignment_rows(seen: SeenClass, store: Store, is_shared: bool) -> SeenClass:
    """Returns the record with the assignment's roster, unless an unfinished change filled it in."""
    issued = store.issued() if store.issued_file.exists() else None
    if seen.rows:
        return seen.model_copy(update={"rows": _rows_with_ids(seen, issued)}) if issued else seen
    path = None if is_shared else class_list.own_roster_file(store)
    with at(path):
        roster = read_roster(path.read_bytes(), bool(issued)) if path else None
        if issued:
            matched = identify(issued, roster) if roster else []
            pairs = [(row, known.id if known else "") for row, known in matched]
            listed = {student_id for _, student_id in pairs}
            pairs += [
                (student, student.id) for student in issued.students if student.id not in listed
            ]
        else:
            pairs = [(row, "") for row in (roster.students if roster else seen.students)]
    rows = [Student(roll=s.roll, name=s.name, details=s.details, fixed_id=id) for s, id in pairs]
    return seen.model_copy(update={"rows": rows})


def _rows_with_ids(seen: SeenClass, issued: Issued) -> list[Student]:
    """Returns the rows, with the ids of new students to whom an interrupted run gave sheets."""
    claimed = {row.fixed_id for row in (*seen.rows, *seen.taken_out.values())}
    ids = {(s.roll, s.name): s.id for s in issued.everyone if s.id not in claimed}
    return [
        row.model_copy(update={"fixed_id": row.fixed_id or ids.get((row.roll, row.name), "")})
        for row in seen.rows
    ]


def _with_change(seen: SeenClass, change: ClassChanges) -> SeenClass:
    """Returns the record with a change of the class applied to the assignment's rows."""
    rows, left_out = {roll_key(row.roll): row for row in seen.rows}, _sections_left_out(seen)
    taken_out, is_present = dict(seen.taken_out), dict(seen.is_present)
    for student in change.removed:
        if _is_row_of(rows.get(roll_key(student.roll)), student):
            taken_out[student.id] = row = rows.pop(roll_key(student.roll))
            is_present[row.fixed_id] = False
    for old, new in change.corrected:
        if _is_row_of(rows.get(key := roll_key(old.roll)), old):
            rows[key] = _corrected_row(rows[key], old, new, seen.rows)
    merged = list(rows.values())
    by_roll = {roll_key(row.roll): row for row in merged}
    for student in change.added:
        blank = Student(roll=student.roll, name=student.name)
        is_listed = _is_row_of(by_roll.get(roll_key(student.roll)), student)
        if student.id in taken_out:
            merged.append(_corrected_row(taken_out.pop(student.id), blank, student, seen.rows))
            is_present[merged[-1].fixed_id] = True
        elif not is_listed and student.section not in left_out:
            merged.append(_corrected_row(blank, blank, student, seen.rows))
    class_list.require_distinct_rolls(merged)
    return SeenClass(taken_out=taken_out, rows=merged, is_present=is_present)


def _sections_left_out(seen: SeenClass) -> set[str]:
    """Returns the sections of the class that have nobody in the assignment."""
    rolls = {roll_key(row.roll) for row in seen.rows}
    included = {student.section for student in seen.students if roll_key(student.roll) in rolls}
    return {student.section for student in seen.students} - included - {""} if included else set()


def _is_row_of(row: Student | None, student: Student) -> bool:
    """Returns whether the row with a student's roll number is theirs, as its name suggests.

    Each section may number its students from 1.
    """
    if row is None:
        return False
    words, others = set(name_words(row.name)), set(name_words(student.name))
    return not (words and others and words.isdisjoint(others))


def _corrected_row(row: Student, old: Student, new: Student, rows: list[Student]) -> Student:
    """Returns an assignment's row with those cells that changed in the class."""
    cells = {key: cell for key, cell in new.details.items() if cell != class_list.detail(old, key)}
    renamed = row.model_copy(update={"roll": new.roll, "name": new.name})
    return class_list.with_details(renamed, cells, rows[:1])


def _update_sheets(store: Store, seen: SeenClass, track: ProgressReporter, cores: int) -> list[str]:
    """Withdraws, restores and issues sheets to match the rows. Returns any warnings."""
    issued = store.issued()
    leaving = [student for student in issued.students if seen.is_present.get(student.id) is False]
    returning = [w.student for w in issued.withdrawn if seen.is_present.get(w.student.id)]
    # Leavers go first, to free their roll numbers, but an assignment is never left empty.
    last_leaver = leaving.pop() if len(leaving) == len(issued.students) + len(returning) else None
    withdrawing.change_many(store, leaving, returning, track, cores)
    issued = store.issued()
    rows = [
        RosterRow(row.model_copy(update={"fixed_id": ""}), issued.by_id.get(row.fixed_id))
        for row in _rows_with_ids(seen, issued)
    ]
    if last_leaver and any(roll_key(row.roll) == roll_key(last_leaver.roll) for row in seen.rows):
        rows.append(
            RosterRow(Student(roll=f"{last_leaver.roll}-left", name=last_leaver.name), last_leaver)
        )
    pdf = any(store.sheets.glob("*.pdf")) or not any(store.sheets.glob("*.html"))
    summary = issuing.generate(store.root, pdf, track, cores, rows)
    if last_leaver:
        withdrawing.change_many(store, [store.issued().by_id[last_leaver.id]], [], track, cores)
    with suppress(SteelmarkError):  # the home page then says that the marks are out of date
        bring_up_to_date(store, store.issued(), cores)
    return summary["warnings"]
