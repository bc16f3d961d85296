"""Moves assignments and papers to the bin, and back.

Components and excuses refer to an assessment by its name or folder, which a new one may take. So
while it is in the bin they refer to it with its place there, as in `bolts (in bin/3fa2c1d0)`.
"""

import json
import secrets
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from steelmark import clock
from steelmark.storage.store import Store, rename
from steelmark.workflows.course.class_changes import save_present_class
from steelmark.workflows.course.course_edits import append_entry, remove_entry, rename_in_components
from steelmark.workflows.course.course_folder import CourseFolder, CourseItem
from steelmark.workflows.course.excused import rename_in_excuses
from steelmark.workflows.course.sources import CourseSources, MarksSource
from steelmark.workflows.setting.editing import numbered_if_taken
from steelmark_generator.core.documents import FORMAT, Model, read_toml
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.papers.syllabus import words_of
from steelmark_grader.viva.marks import OUT_OF as VIVA_COLUMNS

_RECORD, _CONTENT = "removed.json", "folder"
_NAME_IN_BIN = "{name} (in bin/{place})"


class BinEntry(Model):
    """The content of removed.json, which lies beside a removed folder."""

    format: int = FORMAT
    kind: Literal["assignment", "paper"]
    title: str
    name: str  # of its folder
    removed: datetime
    assessments: list[dict[str, Any]] = []  # its tables in course.toml, which left with it


def remove_item(course: CourseFolder, item: CourseItem) -> list[str]:
    """Moves an assignment or paper, whole, to the bin. Returns the components that count it.

    Its links stop working meanwhile.
    """
    course.require_folder_of_assignments()
    with course.locked():
        if item.kind == "assignment":
            with Store(item.path).locked():
                save_present_class(course)  # Windows cannot move the folder while it is locked
        settings = read_toml(course.settings_file) if course.settings_file.exists() else {}
        own = {
            index: entry
            for index, entry in enumerate(settings.get("assessment", []))
            if _is_inside(course, entry, item.path)
        }
        record = BinEntry.model_validate(
            {"kind": item.kind, "title": item.title, "name": item.name}
            | {"removed": clock.now(), "assessments": list(own.values())}
        )
        place, find_own = secrets.token_hex(4), _own_source_finder(course, item)

        def name_in_bin(name: str, by_folder: bool = False) -> str:
            if not (source := find_own(name)):
                return name
            return _NAME_IN_BIN.format(
                name=source.lasting_name if by_folder else source.key, place=place
            )

        text = json.dumps(record.model_dump(mode="json"))
        course.store.write(course.bin / place / _RECORD, text, durable=True)
        rename(item.path, course.bin / place / _CONTENT)
        with suppress(SteelmarkError):  # the register names the fault in excused.csv
            rename_in_excuses(course, lambda name: name_in_bin(name, by_folder=True))
        if not settings:
            return []
        with course.editing() as document:
            for index in reversed(own):
                remove_entry(document, "assessment", index)
            return rename_in_components(document, name_in_bin)


def _is_inside(course: CourseFolder, assessment: dict[str, Any], folder: Path) -> bool:
    source = assessment.get("assignment") or assessment.get("table") or ""
    return (course.root / str(source)).resolve().is_relative_to(folder.resolve())


def _own_source_finder(
    course: CourseFolder, item: CourseItem
) -> Callable[[str], MarksSource | None]:
    """Returns a function that finds, by name, an assessment whose marks are in an item's folder."""
    with suppress(SteelmarkError):  # a damaged course has no register in any case
        sources, folder = CourseSources(course), item.path.resolve()
        own = [source for source in sources.all if source.path.resolve().is_relative_to(folder)]
        return lambda name: source if (source := sources.get(name)) in own else None
    return lambda _: None


def bin_entries(course: CourseFolder) -> dict[str, BinEntry]:
    """Returns what is in the bin, by its place there, with the latest first."""
    entries = [
        (path.parent.name, entry)
        for path in course.bin.glob(f"*/{_CONTENT}")
        if (entry := course.store.record(path.with_name(_RECORD), BinEntry))
    ]
    return dict(sorted(entries, key=lambda pair: pair[1].removed, reverse=True))


def restore_item(course: CourseFolder, place: str) -> CourseItem:
    """Moves an assignment or paper back from the bin, and returns it.

    If its folder or its name in course.toml has been taken meanwhile, it gets another.
    """
    with course.locked():
        if not (record := bin_entries(course).get(place)):
            raise SteelmarkError("That is no longer in the bin. It may be restored already.")
        path = (course.papers if record.kind == "paper" else course.root) / Path(record.name).name
        path = course.new_path(record.kind, record.title) if path.exists() else path
        folder, suffix = path.relative_to(course.root), _NAME_IN_BIN.format(name="", place=place)
        taken = {words_of(entry.name) for entry in course.settings().assessment}
        former_names = [str(entry.get("name", "")) for entry in record.assessments]
        new_names = {
            name: numbered_if_taken(name, lambda new: words_of(new) in taken)
            for name in former_names
        }

        def restored_name(name: str) -> str:
            if (former := name.removesuffix(suffix)) == name:
                return name
            viva = (column for column in VIVA_COLUMNS if former.endswith(f"/{column}"))
            return new_names.get(former) or folder.joinpath(*viva).as_posix()

        with course.store.restoring(course.excused_file):
            rename_in_excuses(course, restored_name)
            path.parent.mkdir(exist_ok=True)
            rename(course.bin / place / _CONTENT, path)
        if record.assessments or course.settings_file.exists():
            with course.editing() as document:
                for entry, name in zip(record.assessments, former_names, strict=True):
                    values = _in_folder(entry, folder) | {"name": new_names[name]}
                    append_entry(document, "assessment", values)
                rename_in_components(document, restored_name)
        course.store.discard(course.bin / place / _RECORD)
        return course.item(record.kind, path.name)


def _in_folder(assessment: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Returns an `[[assessment]]` with the path that its marks have in this folder."""
    if assessment.get("assignment"):
        return assessment | {"assignment": folder.as_posix()}
    return assessment | {"table": (folder / Path(assessment["table"]).name).as_posix()}
