"""excused.csv: who is excused from an assignment or a viva, whose marks have no cell for EX."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from steelmark.workflows.course.class_list import recorded_class
from steelmark.workflows.course.course_folder import CourseFolder
from steelmark.workflows.register.sources import CourseSources, MarksSource
from steelmark_generator.assignment.issued import Student, roll_key
from steelmark_generator.core.documents import FORMAT, check_format, read_bytes
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.tables.cells import check_width, number_in_cell
from steelmark_grader.tables.table import ROLL_HEADINGS, plain_roll, read_table

_COLUMNS = {"roll": ROLL_HEADINGS, "assessment": ("assessments?|assignments?",)}


def excused_from(course: CourseFolder, assignment: Path) -> set[str]:
    """Returns the `roll_key` of each student who is excused from the assignment in this folder."""
    if course.excused_file.exists():
        with suppress(SteelmarkError):  # the register names the fault
            sources = CourseSources(course)
            for source in sources.all:
                if source.kind == "assignment" and source.path.resolve() == assignment.resolve():
                    return Excuses(sources).rolls(source)
    return set()


class Excuses:
    """The rows of a course's excused.csv."""

    def __init__(self, sources: CourseSources) -> None:
        self._sources, self._path = sources, sources.course.excused_file
        self._rows: list[tuple[str, str]] = []
        if self._path.exists():
            with at(self._path):
                self._read(read_bytes(self._path))
        self._named: dict[str, str] = {}  # each assessment's key, by its name in the file
        for name in {name for _, name in self._rows}:
            with suppress(SteelmarkError):  # it may be in the bin
                self._named[name] = sources.find(name).key

    def _read(self, data: bytes) -> None:
        for table in read_table(data, _COLUMNS, list(_COLUMNS)):
            for row in table.above:
                if row[0].casefold() == "format" and (version := number_in_cell("".join(row[1:2]))):
                    check_format(int(version))
            for record in table.records:
                check_width(record)
                self._rows.append((plain_roll(record.cells["roll"]), record.cells["assessment"]))

    def rolls(self, source: MarksSource) -> set[str]:
        """Returns the `roll_key` of each student who is excused from an assessment."""
        return {roll_key(roll) for roll, name in self._rows if self._named.get(name) == source.key}

    def unused(self, students: Iterable[Student]) -> list[str]:
        """Returns a warning for each row that names no student of the class, or no assessment."""
        withdrawn = recorded_class(self._sources.course).withdrawn
        rolls = {roll_key(student.roll) for student in (*students, *withdrawn)}
        return [
            f"{roll} is listed as excused from '{name}', but the course has no such "
            f"{'student' if name in self._named else 'assessment'}."
            for roll, name in self._rows
            if name not in self._named or roll_key(roll) not in rolls
        ]

    def save(self, source: MarksSource, shown: Iterable[Student], rolls: Iterable[str]) -> None:
        """Makes `rolls` the excused among the students `shown`. Hold the course's lock."""
        replaced = {roll_key(student.roll) for student in shown}
        rows = [
            (roll, name)
            for roll, name in self._rows
            if self._named.get(name) != source.key or roll_key(roll) not in replaced
        ]
        name = next(iter(source.other_names), source.key)  # a folder outlasts a change of name
        rows += [(roll, name) for roll in rolls if roll_key(roll) in replaced]
        table = csv_bytes([["format", FORMAT], list(_COLUMNS), *rows])
        self._sources.course.store.write(self._path, table, durable=True)
