"""excused.csv: who is excused from an assignment or a viva, whose marks have no cell for EX."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from steelmark.workflows.course.class_list import recorded_class
from steelmark.workflows.course.course_folder import CourseFolder
from steelmark.workflows.course.sources import CourseSources, MarksSource
from steelmark_generator.assignment.issued import roll_key
from steelmark_generator.core.documents import FORMAT, read_bytes
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.tables.cells import check_width, read_own_table
from steelmark_grader.tables.table import ROLL_HEADINGS, plain_roll

_COLUMNS = {"roll": ROLL_HEADINGS, "assessment": ("assessments?|assignments?",)}


def _read_excuses(course: CourseFolder) -> list[tuple[str, str]]:
    """Returns the roll number and the assessment's name in each row of excused.csv."""
    path, rows = course.excused_file, []
    with at(path):
        for table in read_own_table(read_bytes(path), _COLUMNS) if path.exists() else []:
            for record in table.records:
                check_width(record)
                rows.append((plain_roll(record.cells["roll"]), record.cells["assessment"]))
    return rows


def _write_excuses(course: CourseFolder, rows: Iterable[tuple[str, str]]) -> None:
    """Replaces the rows of excused.csv. Hold the course's lock."""
    table = csv_bytes([["format", FORMAT], list(_COLUMNS), *rows])
    course.store.write(course.excused_file, table, durable=True)


def rename_in_excuses(course: CourseFolder, new_name: Callable[[str], str]) -> None:
    """Passes the assessment's name in each row through `new_name`. Hold the course's lock."""
    rows = _read_excuses(course)
    if (renamed := [(roll, new_name(name)) for roll, name in rows]) != rows:
        _write_excuses(course, renamed)


def excused_rolls(sources: CourseSources, source: MarksSource) -> set[str]:
    """Returns the `roll_key` of each student who is excused from an assessment."""
    rows = _read_excuses(sources.course)
    names = {name for name in {name for _, name in rows} if sources.get(name) == source}
    return {roll_key(roll) for roll, name in rows if name in names}


def excused_from(course: CourseFolder, assignment: Path) -> set[str]:
    """Returns the `roll_key` of each student who is excused from the assignment in this folder."""
    if course.excused_file.exists():
        with suppress(SteelmarkError):  # the register names the fault
            sources = CourseSources(course)
            for source in sources.all:
                if source.kind == "assignment" and source.path.resolve() == assignment.resolve():
                    return excused_rolls(sources, source)
    return set()


def unused_excuse_warnings(sources: CourseSources) -> list[str]:
    """Returns a warning for each row that names no student of the class, or no assessment."""
    students = sources.students + recorded_class(sources.course).withdrawn
    rolls = {roll_key(student.roll) for student in students}
    return [
        f"{roll} is listed as excused from '{name}', but the course has no such "
        f"{'student' if source else 'assessment'}."
        for roll, name in _read_excuses(sources.course)
        if not (source := sources.get(name)) or roll_key(roll) not in rolls
    ]


def save_excused(course: CourseFolder, key: str, rolls: Iterable[str]) -> None:
    """Makes `rolls` the students of the class who are excused from the assessment `key`."""
    with course.locked():
        sources = CourseSources(course)
        source, in_class = sources.find(key), {roll_key(s.roll) for s in sources.students}
        rows = [
            (roll, name)
            for roll, name in _read_excuses(course)
            if sources.get(name) != source or roll_key(roll) not in in_class
        ]
        rows += [(roll, source.lasting_name) for roll in rolls if roll_key(roll) in in_class]
        _write_excuses(course, rows)
