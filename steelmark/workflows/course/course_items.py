"""Renames and copies assignments and papers."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import tomlkit

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, ProgressReporter, Runner, silent
from steelmark.workflows.course.class_list import class_of
from steelmark.workflows.course.course_edits import following_title
from steelmark.workflows.course.course_folder import (
    CourseFolder,
    CourseItem,
    set_in_file,
    write_record,
)
from steelmark.workflows.course.seen_class import SeenClass
from steelmark.workflows.marking.freshness import bring_up_to_date
from steelmark.workflows.papers import paper_editing, paper_sets
from steelmark.workflows.setting import editing, folders, issuing
from steelmark_generator.assignment.issued import Student
from steelmark_generator.core.documents import read_toml
from steelmark_generator.core.errors import SteelmarkError


def class_students(course: CourseFolder) -> Sequence[Student]:
    """Returns the class for a paper's table of marks. A damaged list must not stop a paper."""
    with suppress(SteelmarkError):
        return class_of(course).students
    return []


def rename_item(
    course: CourseFolder, item: CourseItem, title: str, runner: Runner = QUIET
) -> list[str]:
    """Changes a title, and prints it on the sheets or papers. No question or number changes.

    The folder keeps its name. Returns a warning if a paper could not be printed again.
    """
    store, students = Store(item.path), class_students(course)
    printed = list(filter(Path.is_file, item.path.iterdir())) if item.kind == "paper" else []
    with (
        following_title(course, item.settings_file),
        course.locked(),
        store.restoring(item.settings_file, *printed),
    ):
        heading = {"title": course.require_unused_title(title, item.path)}
        if item.kind == "paper":
            edit = paper_editing.with_heading(item.path, heading, {})
            is_printed, warnings = paper_editing.print_edited(
                item.path, edit, students, runner.track
            )
            return [] if is_printed else warnings
        set_in_file(item.settings_file, heading)
        if store.issued_file.exists():
            issuing.generate(item.path, any(store.sheets.glob("*.pdf")), runner)
    if store.issued_file.exists():
        with suppress(SteelmarkError):  # the home page then says that the marks are out of date
            bring_up_to_date(store, store.issued(), Runner(cores=runner.cores))
    return []


def copy_item(
    course: CourseFolder, item: CourseItem, title: str, track: ProgressReporter = silent
) -> Path:
    """Copies the settings under a new title, and returns the copy's folder.

    The copy draws its own numbers, and has no hand-ins, marks or links.
    """
    course.require_folder_of_assignments()
    with course.locked():
        title = course.require_unused_title(title)
        path = course.new_path(item.kind, title)
        with course.store.new_folder(path) as staged:
            copy_settings(item, staged)
            set_in_file(staged / item.settings_file.name, {"title": title})
            if item.kind == "paper":
                paper_sets.make_paper(staged / item.settings_file.name, staged, None, track)
            elif seen := course.store.record(Store(item.path).seen_class_file, SeenClass):
                write_record(course.store, Store(staged).seen_class_file, seen.finished())
    return path


def copy_settings(item: CourseItem, target: Path) -> None:
    """Fills an empty folder with an item's settings and the lecturer's own files, but no seed."""
    if item.kind == "assignment":
        folders.new(target, item.path)
        return
    blueprint, store = editing.document(item.settings_file), Store(target)
    blueprint.pop("seed", None)
    store.write(target / item.settings_file.name, tomlkit.dumps(blueprint))
    copy_named_files(item, item.path, target)


def copy_named_files(item: CourseItem, source: Path, target: Path) -> None:
    """Copies the files inside `source` that an item's settings name, such as a figure or logo."""
    for text in _texts(read_toml(item.settings_file)):
        with suppress(OSError, ValueError):  # most texts name no file
            path = (item.path / text).resolve()
            copy = target / path.relative_to(source.resolve())
            if path.is_file() and not copy.exists():
                Store(target).write(copy, path.read_bytes())


def _texts(value: object) -> list[str]:
    """Returns every text in some settings, however deeply it is nested."""
    if isinstance(value, dict | list):
        parts = value.values() if isinstance(value, dict) else value
        return [text for part in parts for text in _texts(part)]
    return [value] if isinstance(value, str) else []
