"""Works out an assignment's roster after a change to the class.

Each assignment keeps its own roster, which may add groups or leave out a section. It also keeps
the class as it last saw it, so that only what has changed since is applied to that roster.
"""

from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.course import class_list
from steelmark.workflows.course.class_list import ClassList
from steelmark.workflows.course.course_folder import CourseFolder
from steelmark_generator.assignment.issued import Issued, Student, roll_key
from steelmark_generator.core.documents import FORMAT, Model
from steelmark_generator.core.errors import at
from steelmark_grader.roster.directory import name_words
from steelmark_grader.roster.identity import identify
from steelmark_grader.roster.read_roster import read_roster


class SeenClass(Model):
    """The content of an assignment's class-seen.json."""

    format: int = FORMAT
    students: list[Student] = []  # the class, when it last reached this assignment
    # In the rows below, `fixed_id` is the student's id in issued.json, or empty if they have none.
    taken_out: dict[str, Student] = {}  # the roster's rows of withdrawn students, by class id
    # These are empty unless the sheets have still to follow the class.
    rows: list[Student] = []
    is_present: dict[str, bool] = {}  # whom to restore or withdraw, by id in issued.json

    def finished(self) -> "SeenClass":
        """Returns the record as it is once the roster and the sheets have followed the class."""
        return SeenClass(students=self.students, taken_out=self.taken_out)

    def rows_with_ids(self, issued: Issued) -> list[Student]:
        """Returns the rows, with the ids of new students to whom an interrupted run gave sheets."""
        claimed = {row.fixed_id for row in (*self.rows, *self.taken_out.values())}
        ids = {(s.roll, s.name): s.id for s in issued.everyone if s.id not in claimed}
        return [
            _with_id(row, row.fixed_id or ids.get((row.roll, row.name), "")) for row in self.rows
        ]


def stored_seen_class(store: Store, current: ClassList) -> SeenClass:
    """Returns the class as an assignment last saw it.

    With no record, one that has its own roster counts as up to date, and any other as empty.
    """
    if not (store.issued_file.exists() or class_list.own_roster_file(store)):
        return SeenClass()
    return store.record(store.seen_class_file, SeenClass) or SeenClass(students=current.students)


def is_behind(folder: Path, current: ClassList) -> bool:
    """Returns whether a change to the class has still to reach an assignment."""
    seen = stored_seen_class(Store(folder), current)
    return bool(seen.rows or class_list.changes(seen.students, current.students))


def shares_roster(course: CourseFolder, store: Store) -> bool:
    """Returns whether the assignment names the course's roster as its own."""
    roster = store.root / store.assignment().roster
    return roster.resolve() == (course.root / course.settings().roster).resolve()


def students_of(course: CourseFolder, folder: Path) -> list[Student]:
    """Returns who has a sheet in an assignment, or else who would get one if it were issued."""
    store, current = Store(folder), class_list.class_of(course)
    if store.issued_file.exists():
        return store.issued().students
    return with_class(course, store, stored_seen_class(store, current), current).rows


def with_class(
    course: CourseFolder, store: Store, seen: SeenClass, current: ClassList
) -> SeenClass:
    """Returns the record, with the rows that the assignment should have for the `current` class."""
    change = class_list.changes(seen.students, current.students)
    before = _present_rows(course, store, seen)
    rows = {roll_key(row.roll): row for row in before}
    left_out = _sections_left_out(seen.students, before)
    taken_out, is_present = dict(seen.taken_out), dict(seen.is_present)
    for student in change.removed:
        if _has_row(rows, student):
            taken_out[student.id] = row = rows.pop(roll_key(student.roll))
            is_present[row.fixed_id] = False
    for old, new in change.corrected:
        if _has_row(rows, old):
            rows[roll_key(old.roll)] = _corrected_row(rows[roll_key(old.roll)], old, new, before)
    after, by_new_roll = list(rows.values()), {roll_key(row.roll): row for row in rows.values()}
    for student in change.added:
        blank = Student(roll=student.roll, name=student.name)
        if student.id in taken_out:
            after.append(_corrected_row(taken_out.pop(student.id), blank, student, before))
            is_present[after[-1].fixed_id] = True
        elif not _has_row(by_new_roll, student) and student.section not in left_out:
            after.append(_corrected_row(blank, blank, student, before))
    class_list.require_distinct_rolls(after)
    return SeenClass(
        students=current.students, taken_out=taken_out, rows=after, is_present=is_present
    )


def _present_rows(course: CourseFolder, store: Store, seen: SeenClass) -> list[Student]:
    """Returns the assignment's roster, or the rows of an unfinished change if there is one."""
    issued = store.issued() if store.issued_file.exists() else None
    if seen.rows:
        return seen.rows_with_ids(issued) if issued else seen.rows
    path = None if shares_roster(course, store) else class_list.own_roster_file(store)
    with at(path):
        roster = read_roster(path.read_bytes(), bool(issued)) if path else None
        if not issued:
            return [_with_id(row, "") for row in (roster or seen).students]
        matches = identify(issued, roster) if roster else []
    rows = [_with_id(row, known.id if known else "") for row, known in matches]
    listed = {row.fixed_id for row in rows}
    return rows + [_with_id(s, s.id) for s in issued.students if s.id not in listed]


def _with_id(row: Student, issued_id: str) -> Student:
    return Student(roll=row.roll, name=row.name, details=row.details, fixed_id=issued_id)


def _sections_left_out(students: list[Student], rows: list[Student]) -> set[str]:
    """Returns the sections of the class that have nobody among an assignment's rows."""
    rolls = {roll_key(row.roll) for row in rows}
    included = {student.section for student in students if roll_key(student.roll) in rolls}
    return {student.section for student in students} - included - {""} if included else set()


def _has_row(rows: dict[str, Student], student: Student) -> bool:
    """Returns whether a row has a student's roll number, and a name that may be theirs.

    The name matters because each section may number its students from 1.
    """
    if not (row := rows.get(roll_key(student.roll))):
        return False
    words, others = set(name_words(row.name)), set(name_words(student.name))
    return not (words and others and words.isdisjoint(others))


def _corrected_row(row: Student, old: Student, new: Student, rows: list[Student]) -> Student:
    """Returns an assignment's row with those cells that changed in the class."""
    cells = {key: cell for key, cell in new.details.items() if cell != class_list.detail(old, key)}
    renamed = row.model_copy(update={"roll": new.roll, "name": new.name})
    return class_list.with_details(renamed, cells, rows[:1])
