"""Adds, changes and removes the assessments whose marks are a table: tests, records, surveys."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from steelmark.workflows.course.course_edits import (
    append_entry,
    assessment_entry,
    changing_course,
    remove_entry,
    rename_assessment,
    typed_name,
    typed_number,
    update_entry,
)
from steelmark.workflows.course.course_folder import (
    TABLES,
    CourseFolder,
    file_stem,
    one_line,
    write_record,
)
from steelmark.workflows.course.marks_tables import is_editable, require_editable
from steelmark.workflows.course.sources import CourseSources, MarksSource
from steelmark.workflows.register.typed_marks import open_table
from steelmark_generator.core.documents import FORMAT, Model, validate
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.papers.syllabus import TableColumn
from steelmark_grader.attainment.course import Assessment
from steelmark_grader.attainment.marks_table import marks_table_csv, read_entries
from steelmark_grader.register.editable_table import EditableTable

_REMOVED_FILE = Path(TABLES, "removed.json")


class TypedColumn(NamedTuple):
    """One question of a table, as it is typed in a form."""

    question: str
    out_of: str
    outcome: str = ""
    choice: str = ""


class RemovedTables(Model):
    """The content of marks/removed.json. The tables themselves stay where they were."""

    format: int = FORMAT
    assessments: list[Assessment] = []


def unused_table_path(sources: CourseSources, name: str, suffix: str = ".csv") -> str:
    """Returns a path for a new table, from the course's folder."""
    stem, root = file_stem(name) or "table", sources.course.root
    paths = (f"{TABLES}/{stem}{f'-{n}' if n > 1 else ''}{suffix}" for n in count(1))
    taken = {entry.table for entry in sources.settings.assessment}
    return next(path for path in paths if path not in taken and not (root / path).exists())


def _checked_columns(typed: Sequence[TypedColumn]) -> list[TableColumn]:
    """Returns the questions that are filled in on the form. A lone question needs no number."""
    filled = [row for row in typed if row.question.strip() or row.out_of.strip()]
    if not filled:
        raise SteelmarkError("Type the maximum marks of at least one question.")
    columns = []
    for place, row in enumerate(filled, 1):
        name = one_line(row.question)[:40] or (str(place) if len(filled) > 1 else "Marks")
        name = "Marks" if len(filled) == 1 and name.casefold().startswith("total") else name
        most = typed_number(row.out_of, f"the maximum of “{name}”", 0.1, 1000)
        columns.append(
            TableColumn(name, most, one_line(row.outcome) or "all", one_line(row.choice))
        )
    return columns


def _new_table(typed: Sequence[TypedColumn], assessment: Assessment) -> bytes:
    columns = _checked_columns(typed)
    data = marks_table_csv(columns)
    recognised = {question.name for question in read_entries(data, assessment).questions}
    if unread := [column.question for column in columns if column.question not in recognised]:
        raise SteelmarkError(f"“{unread[0]}” cannot name a question. Use a number, like 1 or 2a.")
    return data


def add_table(course: CourseFolder, name: str, kind: str, typed: Sequence[TypedColumn]) -> str:
    """Adds an assessment with an empty table of marks, and returns its name."""
    with changing_course(course) as (sources, document):
        name = typed_name(name, [source.title for source in sources.all])
        values = {"name": name, "kind": kind, "table": unused_table_path(sources, name)}
        assessment = validate(Assessment, values)
        course.store.write(
            course.root / assessment.table, _new_table(typed, assessment), durable=True
        )
        append_entry(document, "assessment", assessment.stored())
    return name


def change_table(course: CourseFolder, key: str, name: str, typed: Sequence[TypedColumn]) -> None:
    """Changes a table's name and questions. Once it has marks, its columns must stay."""
    with changing_course(course) as (sources, document):
        source = sources.find(key)
        if source.kind == "table":
            rename_assessment(sources, document, source, name)
        if typed and source.kind == "table" and not source.path.exists():  # next year's course
            path = unused_table_path(sources, name)
            entry = assessment_entry(sources, document, source)
            data = _new_table(typed, validate(Assessment, {"name": source.title, "table": path}))
            course.store.write(course.root / path, data, durable=True)
            update_entry(entry, {"table": path}, ("sheet", "column", "out_of"))
        elif typed:
            require_editable(course, source.path)
            course.store.write(source.path, _changed_table(sources, source, typed), durable=True)


def can_replace_columns(source: MarksSource, table: EditableTable | None) -> bool:
    """Returns whether a table may get other columns: it is no paper's, and has nothing entered."""
    if source.kind != "table" or source.assessment.out_of:
        return False
    return not table or not (source.assessment.column or table.has_entries)


def _changed_table(
    sources: CourseSources, source: MarksSource, typed: Sequence[TypedColumn]
) -> bytes:
    """Returns a table with other questions or, once it has marks, other maxima and tags."""
    table = open_table(sources, source)
    if can_replace_columns(source, table):
        return _new_table(typed, source.assessment)
    columns = _checked_columns(typed)
    if [column.question for column in columns] != [q.name[:40] for q in table.questions]:
        raise SteelmarkError("This has marks now, so its questions cannot be added or removed.")
    for index, column in enumerate(columns):
        highest = max(table.marks.rows, key=lambda row: row.marks[index] or 0, default=None)
        if highest and (highest.marks[index] or 0) > column.out_of:
            raise SteelmarkError(
                f"{highest.roll} has more than {column.out_of:g} in “{column.question}”. "
                "Correct that mark first."
            )
    table.set_labelled_cells("out of", [f"{column.out_of:g}" for column in columns])
    table.set_labelled_cells("outcome", [column.outcome for column in columns])
    table.set_labelled_cells("choice", [column.choice for column in columns])
    read_entries(data := table.csv(), source.assessment)
    return data


def adopt_table(course: CourseFolder, key: str) -> None:
    """Copies the marks in the lecturer's own workbook to a table that the grid can change."""
    with changing_course(course) as (sources, document):
        source = sources.find(key)
        if not is_editable(course, source.path):
            path = unused_table_path(sources, source.title)
            course.store.write(course.root / path, open_table(sources, source).csv(), durable=True)
            update_entry(assessment_entry(sources, document, source), {"table": path}, ["sheet"])


def removed_tables(course: CourseFolder) -> list[Assessment]:
    """Returns the tables that were removed, and can be restored."""
    record = course.store.record(course.root / _REMOVED_FILE, RemovedTables)
    return record.assessments if record else []


def _save_removed(course: CourseFolder, assessments: list[Assessment]) -> None:
    write_record(course.store, course.root / _REMOVED_FILE, RemovedTables(assessments=assessments))


def remove_table(course: CourseFolder, key: str) -> None:
    """Takes a table out of the course. Its file stays, so it can be restored."""
    with changing_course(course) as (sources, document):
        if (source := sources.find(key)).kind != "table":
            raise SteelmarkError("An assignment or paper is removed from the course's page.")
        if users := sources.components_with(source):
            raise SteelmarkError(f"“{source.title}” is in “{users[0].name}”. Take it out first.")
        _save_removed(course, [*removed_tables(course), source.assessment])
        remove_entry(document, "assessment", sources.listed.index(source))


def restore_table(course: CourseFolder, table: str, name: str) -> None:
    """Puts a removed table back in the course."""
    with changing_course(course) as (sources, document):
        removed = removed_tables(course)
        if not (restored := next((a for a in removed if (a.table, a.name) == (table, name)), None)):
            raise SteelmarkError("That is restored already.")
        if sources.get(restored.name):
            raise SteelmarkError(
                f"The course has another “{restored.name}”. Rename that one first."
            )
        append_entry(document, "assessment", restored.stored())
    with course.locked():
        _save_removed(course, [other for other in removed_tables(course) if other != restored])
