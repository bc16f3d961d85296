"""Starts next year's course from this one."""

from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import ProgressReporter, silent
from steelmark.workflows.course.course_folder import (
    CourseFolder,
    CourseItem,
    checked_title,
    editing_file,
)
from steelmark.workflows.course.course_items import copy_named_files, copy_settings
from steelmark.workflows.course.courses import courses_in, new_course_path
from steelmark.workflows.papers import paper_sets
from steelmark_generator.core.errors import SteelmarkError, at


def start_next_course(
    served_root: Path, course: CourseFolder, title: str, track: ProgressReporter = silent
) -> Path:
    """Makes a course with the same questions and settings, and returns its folder.

    It has no students, hand-ins, marks or dates, and draws its own numbers.
    """
    title = checked_title(title)
    with CourseFolder(served_root).locked():
        titles = (CourseFolder(path).title() for path in courses_in(served_root).values())
        if title.casefold() in map(str.casefold, titles):
            raise SteelmarkError(f"There is a course “{title}” already. Add the year to the title.")
        path = new_course_path(served_root, title)
        with course.store.new_folder(path) as staged:
            _copy_course_settings(course, staged, title)
            base = course.root.parent if course.is_one_assignment else course.root
            for item in course.items():
                if item.kind != "table":
                    with at(item.title):
                        _copy_item(item, base, staged, {course.title(): title}, track)
    return path


def _copy_course_settings(course: CourseFolder, target: Path, title: str) -> None:
    store = Store(target)
    if course.settings_file.exists():
        store.write(target / course.settings_file.name, course.settings_file.read_bytes())
    with CourseFolder(target).editing() as document:
        document["title"] = title
        document.pop("roster", None)
        if (matrix := course.root / str(document.get("matrix", ""))).is_file():
            store.write(target / matrix.name, matrix.read_bytes())
            document["matrix"] = matrix.name


def _copy_item(
    item: CourseItem,
    old_root: Path,
    new_root: Path,
    titles: dict[str, str],
    track: ProgressReporter,
) -> None:
    """Copies an assignment or paper into the new course, without its roster and its date.

    `titles` has the new course's title by the old one, for the heading.
    """
    copy_settings(item, target := new_root / item.path.relative_to(old_root))
    copy_named_files(item, old_root, new_root)
    with editing_file(path := target / item.settings_file.name) as settings:
        roster = target / str(settings.pop("roster", "roster.csv"))
        settings.pop("date", None)
        if title := titles.get(str(settings.get("course"))):
            settings["course"] = title
    if roster.resolve().is_relative_to(new_root.resolve()):
        Store(target).discard(roster)
    if item.kind == "paper":
        paper_sets.make_paper(path, target, None, track)
