"""Renames and copies assignments and papers, and moves them to the bin and back."""

import json
import secrets
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

import tomlkit

from steelmark import clock
from steelmark.storage.store import Store, rename
from steelmark.workflows.common.progress import ProgressReporter, silent
from steelmark.workflows.course.class_changes import SEEN_FILE, SeenClass, save_present_class
from steelmark.workflows.course.class_list import class_of
from steelmark.workflows.course.course_folder import CourseFolder, CourseItem, set_in_file
from steelmark.workflows.marking.freshness import bring_up_to_date
from steelmark.workflows.papers import paper_editing, paper_sets
from steelmark.workflows.setting import editing, folders, issuing
from steelmark_generator.assignment.issued import Student
from steelmark_generator.core.documents import FORMAT, Model, read_toml
from steelmark_generator.core.errors import SteelmarkError

_RECORD, _CONTENT = "removed.json", "folder"


class BinEntry(Model):
    """The content of removed.json, which lies beside a removed folder."""

    format: int = FORMAT
    kind: Literal["assignment", "paper"]
    title: str
    name: str  # of its folder
    removed: datetime
    assessments: list[dict[str, Any]] = []  # its tables in course.toml, which left with it


def _require_course(course: CourseFolder) -> None:
    if course.is_one_assignment:
        raise SteelmarkError("This assignment is open by itself. Open the folder above it first.")


def class_students(course: CourseFolder) -> Sequence[Student]:
    """Returns the class for a paper's table of marks. A damaged list must not stop a paper."""
    with suppress(SteelmarkError):
        return class_of(course).students
    return []


def rename_item(
    course: CourseFolder,
    item: CourseItem,
    title: str,
    track: ProgressReporter = silent,
    cores: int = 1,
) -> list[str]:
    """Changes a title, and prints it on the sheets or papers. No question or number changes.

    Returns a warning if a paper could not be printed again.
    """
    store, students = Store(item.path), class_students(course)
    printed = list(filter(Path.is_file, item.path.iterdir())) if item.kind == "paper" else []
    with course.locked(), store.restoring(item.settings_file, *printed):
        heading = {"title": course.require_unused_title(title, item.path)}
        if item.kind == "paper":
            edit = paper_editing.with_heading(item.path, heading, {})
            is_printed, warnings = paper_editing.print_edited(item.path, edit, students, track)
            return [] if is_printed else warnings
        set_in_file(item.settings_file, heading)
        if store.issued_file.exists():
            issuing.generate(item.path, any(store.sheets.glob("*.pdf")), track, cores)
    if store.issued_file.exists():
        with suppress(SteelmarkError):  # the home page then says that the marks are out of date
            bring_up_to_date(store, store.issued(), cores)
    return []


def copy_item(
    course: CourseFolder, item: CourseItem, title: str, track: ProgressReporter = silent
) -> Path:
    """Copies the settings under a new title, and returns the copy's folder.

    The copy draws its own numbers, and has no hand-ins, marks or links.
    """
    _require_course(course)
    with course.locked():
        title = course.require_unused_title(title)
        path = course.new_path(item.kind, title)
        with course.store.new_folder(path) as staged:
            copy_settings(item, staged)
            set_in_file(staged / item.settings_file.name, {"title": title})
            if item.kind == "paper":
                paper_sets.make_paper(staged / item.settings_file.name, staged, None, track)
            elif seen := course.store.record(item.path / SEEN_FILE, SeenClass):
                copied = SeenClass(students=seen.students, taken_out=seen.taken_out)
                Store(staged).write(staged / SEEN_FILE, copied.model_dump_json())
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
    if isinstance(value, dict | list):
        parts = value.values() if isinstance(value, dict) else value
        return [text for part in parts for text in _texts(part)]
    return [value] if isinstance(value, str) else []


def remove_item(course: CourseFolder, item: CourseItem) -> None:
    """Moves an assignment or paper, whole, to the bin. Its links stop working meanwhile."""
    _require_course(course)
    with course.locked():
        if item.kind == "assignment":
            with Store(item.path).locked():
                save_present_class(
                    course
                )  # Windows cannot move the folder itself while it is locked
        listed = read_toml(course.settings_file) if course.settings_file.exists() else {}
        own = [one for one in listed.get("assessment", []) if _is_inside(course, one, item.path)]
        entry = BinEntry.model_validate(
            {"kind": item.kind, "title": item.title, "name": item.name}
            | {"removed": clock.now(), "assessments": own}
        )
        place = course.bin / secrets.token_hex(4)
        course.store.write(place / _RECORD, json.dumps(entry.model_dump(mode="json")), durable=True)
        rename(item.path, place / _CONTENT)
        if own:
            with course.editing() as document:
                kept = [one for one in _assessments(document) if one.unwrap() not in own]
                _set_assessments(document, kept)


def _is_inside(course: CourseFolder, assessment: dict[str, Any], folder: Path) -> bool:
    source = assessment.get("assignment") or assessment.get("table") or ""
    return (course.root / str(source)).resolve().is_relative_to(folder.resolve())


def _assessments(document: tomlkit.TOMLDocument) -> list[Any]:
    return list(document.get("assessment", []))


def _set_assessments(document: tomlkit.TOMLDocument, tables: list[Any]) -> None:
    document.pop("assessment", None)
    if tables:
        document["assessment"] = tomlkit.aot()
        document["assessment"].extend(tables)


def bin_entries(course: CourseFolder) -> dict[str, BinEntry]:
    """Returns what is in the bin, by its place there, with the latest first."""
    found = [
        (path.parent.name, entry)
        for path in course.bin.glob(f"*/{_CONTENT}")
        if (entry := course.store.record(path.with_name(_RECORD), BinEntry))
    ]
    return dict(sorted(found, key=lambda pair: pair[1].removed, reverse=True))


def restore_item(course: CourseFolder, place: str) -> CourseItem:
    """Moves an assignment or paper back from the bin, and returns it."""
    with course.locked():
        if not (entry := bin_entries(course).get(place)):
            raise SteelmarkError("That is no longer in the bin. It may be restored already.")
        path = (course.papers if entry.kind == "paper" else course.root) / Path(entry.name).name
        path = course.new_path(entry.kind, entry.title) if path.exists() else path
        path.parent.mkdir(exist_ok=True)
        rename(course.bin / place / _CONTENT, path)
        if entry.assessments:
            with course.editing() as document:
                here = path.relative_to(course.root)
                back = [_pointing_at(one, here) for one in entry.assessments]
                _set_assessments(document, [*_assessments(document), *back])
        course.store.discard(course.bin / place / _RECORD)
        return course.item(entry.kind, path.name)


def _pointing_at(assessment: dict[str, Any], folder: Path) -> dict[str, Any]:
    if assessment.get("assignment"):
        return assessment | {"assignment": folder.as_posix()}
    return assessment | {"table": (folder / Path(assessment["table"]).name).as_posix()}
