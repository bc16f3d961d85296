"""The course's class: who is in it, who has been withdrawn, and what a change would do."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from steelmark.storage.store import Store
from steelmark.workflows.course.course_folder import CourseFolder
from steelmark.workflows.setting.folders import starter
from steelmark_generator.assignment.issued import SECTION_HEADING, Student, roll_key
from steelmark_generator.core.documents import FORMAT, Model, read_bytes
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.roster.directory import name_words
from steelmark_grader.roster.read_roster import Roster, read_roster
from steelmark_grader.roster.respelt_rolls import is_respelt
from steelmark_grader.tables.table import is_rounded_roll

_HEADINGS = {"section": SECTION_HEADING, "email": re.compile(r"(students?)?e?mail(id|address)?")}


@lru_cache(maxsize=1024)
def column_kind(heading: str) -> str:
    """Returns `section` or `email` for any spelling of those headings, or else the heading."""
    letters = re.sub(r"[\W_]", "", heading.casefold()) or heading
    return next((kind for kind, known in _HEADINGS.items() if known.fullmatch(letters)), letters)


def detail(student: Student, heading: str) -> str:
    """Returns the student's cell under a heading, however their list spells it."""
    kind = column_kind(heading)
    return next((cell for own, cell in student.details.items() if column_kind(own) == kind), "")


def with_details(student: Student, cells: Mapping[str, str], others: Iterable[Student]) -> Student:
    """Returns the student with these cells, under the headings that the `others` have."""
    spellings = {column_kind(key): key for other in (*others, student) for key in other.details}
    changed = {
        spellings.get(column_kind(heading), heading): cell
        for heading, cell in cells.items()
        if cell or column_kind(heading) in spellings
    }
    return student.model_copy(update={"details": student.details | changed})


class ClassList(Model):
    """The content of class.json. `Student.id` stays the same when a roll number is corrected."""

    format: int = FORMAT
    students: list[Student] = []
    withdrawn: list[Student] = []

    @property
    def sections(self) -> dict[str, list[Student]]:
        """The students by section, in order of section. The key is empty for none."""
        names = sorted({student.section for student in self.students})
        return {name: [s for s in self.students if s.section == name] for name in names}

    @property
    def everyone(self) -> list[Student]:
        """The withdrawn students, and then the present ones."""
        return [*self.withdrawn, *self.students]

    @property
    def version(self) -> str:
        """A digest that changes whenever the list does."""
        return hashlib.sha256(repr(self.stored()).encode()).hexdigest()[:16]

    def student(self, student_id: str) -> Student:
        """Returns a present or withdrawn student."""
        for student in self.everyone:
            if student.id == student_id:
                return student
        raise SteelmarkError("That student is not in this class. Load the class page again.")


class ClassChanges(NamedTuple):
    """The differences between two states of a class."""

    added: list[Student]
    corrected: list[tuple[Student, Student]]  # before and after
    removed: list[Student]

    def __bool__(self) -> bool:
        return any(self)


def changes(before: Sequence[Student], after: Sequence[Student]) -> ClassChanges:
    """Returns who joins, whose row changes, and who leaves."""
    former, ids = {student.id: student for student in before}, {student.id for student in after}
    return ClassChanges(
        [student for student in after if student.id not in former],
        [
            (former[s.id], s)
            for s in after
            if s.id in former and _compared_cells(former[s.id]) != _compared_cells(s)
        ],
        [student for student in before if student.id not in ids],
    )


def _compared_cells(student: Student) -> object:
    filled = {column_kind(heading): cell for heading, cell in student.details.items() if cell}
    return student.roll, student.name, filled


def recorded_class(course: CourseFolder) -> ClassList:
    """Returns the class as it was last saved from the page."""
    return course.store.record(course.class_record_file, ClassList) or ClassList()


def class_in_roster(course: CourseFolder, roster_name: str) -> ClassList:
    """Returns the class in a roster file, with roll numbers that a spreadsheet spoilt put right."""
    record = recorded_class(course)
    with at(path := course.root / roster_name):
        roster = read_roster(read_bytes(path), bool(record.students))
        return with_rows(record, roster, is_whole_class=True)


def class_of(course: CourseFolder) -> ClassList:
    """Returns the class: the course's roster, or else everyone in its assignments."""
    name = course.settings().roster
    lacks_roster = course.is_one_assignment and not own_roster_file(course.store)
    if name and not lacks_roster and (course.root / name).exists():
        return class_in_roster(course, name)
    if course.class_record_file.exists():
        return recorded_class(course)
    everyone: dict[str, Student] = {}
    for folder in course.assignments():
        for row in _students_in(Store(folder)):
            known = everyone.setdefault(roll_key(row.roll), row)
            missing = {key: cell for key, cell in row.details.items() if not detail(known, key)}
            everyone[roll_key(row.roll)] = with_details(known, missing, ())
    return ClassList(students=list(everyone.values()))


def last_readable_class(course: CourseFolder) -> ClassList:
    """Returns the class or, if its roster is damaged, the class as it was last saved."""
    with suppress(SteelmarkError):
        return class_of(course)
    return recorded_class(course)


def own_roster_file(store: Store) -> Path | None:
    """Returns an assignment's roster, unless it is missing or is still the starter file."""
    path = store.root / store.assignment().roster
    return path if path.is_file() and path.read_bytes() != starter("roster.csv") else None


def _students_in(store: Store) -> list[Student]:
    """Returns an assignment's students, without their groups, which are that assignment's alone."""
    rows = list[Student]()
    with suppress(SteelmarkError, OSError):  # its own page says what is damaged
        if store.issued_file.exists():
            rows = store.issued().students
        elif path := own_roster_file(store):
            rows = read_roster(path.read_bytes()).students
    return [
        Student(
            roll=row.roll,
            name=row.name,
            details={key: cell for key, cell in row.details.items() if column_kind(key) != "group"},
        )
        for row in rows
    ]


def with_rows(before: ClassList, roster: Roster, is_whole_class: bool) -> ClassList:
    """Returns the class with a table's rows. If they are the whole class, others are withdrawn."""
    matches, example = _match_rows(before.everyone, roster, is_whole_class), before.students[:1]
    used_ids = {student.id for student in before.everyone}
    present = {} if is_whole_class else {student.id: student for student in before.students}
    for index, row in enumerate(roster.students):
        if known := matches.get(index):
            if roll_key(known.roll) == roll_key(row.roll) or is_respelt(known.roll, row.roll):
                row = row.model_copy(update={"roll": known.roll})
            student = _corrected_student(known, row, example)
        elif is_rounded_roll(row.roll):
            raise SteelmarkError(f"A spreadsheet has shortened the roll number of {row.name}.")
        else:
            student = _new_student(row, used_ids, example)
        present[student.id] = student
    withdrawn = [student for student in before.everyone if student.id not in present]
    return _checked_class(list(present.values()), withdrawn)


def _new_student(row: Student, used_ids: Collection[str], others: Sequence[Student]) -> Student:
    """Returns a row as a student with an unused id, which is the same each time it is read."""
    suffix = hashlib.sha256(f"{row.name}{len(used_ids)}".encode()).hexdigest()[:6]
    fixed_id = f"{row.roll}~{suffix}" if row.roll in used_ids else ""
    student = Student(roll=row.roll, name=row.name, fixed_id=fixed_id)
    return with_details(student, row.details, others)


def _match_rows(
    known: Sequence[Student], roster: Roster, by_name_alone: bool
) -> dict[int, Student]:
    """Returns the known student for each row that has one, by the row's place.

    A row is matched by roll and name, or else by former roll, by a unique name, or by roll.
    """
    rows = roster.students
    former_rolls = dict(
        zip((row.roll for row in rows), map(roll_key, roster.former_rolls), strict=True)
    )

    def name(student: Student) -> object:
        return tuple(sorted(name_words(student.name))) or student.roll

    def roll(student: Student) -> object:
        return roll_key(student.roll)

    def roll_and_name(student: Student) -> object:
        return roll(student), name(student)

    def name_unless_new(row: Student) -> object:
        return name(row) if by_name_alone and not former_rolls[row.roll] else None

    passes: list[tuple[Callable[[Student], object], Callable[[Student], object]]] = [
        (roll_and_name, roll_and_name),
        (roll, lambda row: former_rolls[row.roll]),
        (name, name_unless_new),
        (roll, roll),
    ]
    matches: dict[int, Student] = {}
    for key, row_key in passes:
        paired = {student.id for student in matches.values()}
        unmatched = [student for student in known if student.id not in paired]
        open_rows = {index: row_key(row) for index, row in enumerate(rows) if index not in matches}
        by_key = {key(student): student for student in unmatched}
        row_counts = Counter(open_rows.values())
        class_counts = Counter(map(key, unmatched))
        matches |= {
            index: by_key[value]
            for index, value in open_rows.items()
            if value in by_key
            and row_counts[value] == 1
            and (key is not name or class_counts[value] < 2)
        }
    return matches


def _corrected_student(known: Student, row: Student, others: Sequence[Student]) -> Student:
    """Returns a known student with a row's cells. They keep their id."""
    fixed_id = "" if known.id == row.roll else known.id
    renamed = known.model_copy(update={"roll": row.roll, "name": row.name, "fixed_id": fixed_id})
    cells = {
        key: cell for key, cell in row.details.items() if not is_respelt(detail(known, key), cell)
    }
    return with_details(renamed, cells, others)


def _checked_class(students: list[Student], withdrawn: list[Student]) -> ClassList:
    require_distinct_rolls(students)
    return ClassList(students=students, withdrawn=withdrawn)


def require_distinct_rolls(students: Iterable[Student]) -> None:
    """Raises if two students have the same roll number."""
    holders: dict[str, Student] = {}
    for student in students:
        if (other := holders.setdefault(roll_key(student.roll), student)) is not student:
            raise SteelmarkError(
                f"{other.name} and {student.name} would both have the roll number {student.roll}. "
                "Correct one of them."
            )


def typed_student(roll: str, name: str, section: str, email: str) -> Student:
    """Returns a student typed into a form, checked as a row of a roster is."""
    if not (roll.strip() and name.strip()):
        raise SteelmarkError("Type both the roll number and the name.")
    if max(map(len, (roll, name, section, email))) > 200:
        raise SteelmarkError("A box holds more than 200 letters. Shorten it.")
    if email.strip() and not re.fullmatch(r"[^@\s]+@[^@\s]+\.[^@\s]+", email.strip()):
        raise SteelmarkError(f"“{email}” is not an email address. Correct it, or leave it empty.")
    table = csv_bytes([["roll", "name", "section", "email"], [roll, name, section, email]])
    try:
        return read_roster(table).students[0]
    except SteelmarkError:
        raise SteelmarkError(f"“{roll}” is not a roll number. Correct it.") from None


def with_added(before: ClassList, row: Student) -> ClassList:
    """Returns the class with one more student."""
    for student in (*before.students, *before.withdrawn):
        if roll_key(student.roll) == roll_key(row.roll):
            cure = "Restore them" if student in before.withdrawn else "Correct their row"
            raise SteelmarkError(
                f"{student.name} has the roll number {student.roll}. {cure}, or use another number."
            )
    added = _new_student(row, {student.id for student in before.everyone}, before.students)
    return _checked_class([*before.students, added], before.withdrawn)


def with_corrected(before: ClassList, student_id: str, row: Student) -> ClassList:
    """Returns the class with a student's roll number, name or other cells changed."""
    new = _corrected_student(before.student(student_id), row, before.students)
    return _checked_class(
        [new if s.id == student_id else s for s in before.students], before.withdrawn
    )


def with_presence(before: ClassList, student_id: str, is_present: bool) -> ClassList:
    """Returns the class with a student withdrawn, or restored."""
    student = before.student(student_id)
    present = [other for other in before.students if other.id != student_id]
    withdrawn = [other for other in before.withdrawn if other.id != student_id]
    if not is_present:
        if not present:
            raise SteelmarkError("A class needs a student. Add another before this one leaves.")
        return _checked_class(present, [*withdrawn, student])
    if student in before.students:
        return before
    earlier = (place for place, other in enumerate(present, 1) if other.roll < student.roll)
    present.insert(max(earlier, default=0), student)
    return _checked_class(present, withdrawn)


def roster_bytes(students: Sequence[Student]) -> bytes:
    """Returns a roster as CSV."""
    headings = {column_kind(key): key for student in students for key in student.details}.values()
    rows = [[s.roll, s.name, *(detail(s, key) for key in headings)] for s in students]
    return csv_bytes([["roll", "name", *headings], *rows])
