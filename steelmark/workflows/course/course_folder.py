"""A course: the folder that holds course.toml, the class list, the assignments and the papers.

Any folder of assignments is a course. Nothing is written to it until the lecturer changes it.
"""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

import tomlkit
from pydantic import ConfigDict

from steelmark.storage.store import Store, holding_lock
from steelmark.workflows.setting import editing
from steelmark_generator.assignment.issued import natural_order
from steelmark_generator.core.documents import FORMAT, Model, read_bytes, read_toml, validate
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.problem.section_tables import edition_year
from steelmark_grader.answers.typed import printable
from steelmark_grader.attainment.course import CourseBasics

DEFAULT_TITLE = "Design of Steel Structures"
OTHER_COURSES, PAPERS, BIN, TABLES = "courses", "papers", "bin", "marks"
_RESERVED_FOLDERS = (OTHER_COURSES, PAPERS, TABLES, "register", "attainment")


class ListedAssessment(Model):
    """As much of an `[[assessment]]` as says where its marks are."""

    model_config = ConfigDict(extra="ignore")
    name: str = ""
    assignment: str = ""
    table: str = ""


class CourseSettings(CourseBasics):
    """The part of course.toml that every course has. Attainment checks the rest."""

    model_config = ConfigDict(extra="ignore")
    title: str = DEFAULT_TITLE
    assessment: list[ListedAssessment] = []


class CourseItem(NamedTuple):
    """An assignment, a paper, or a table of marks that course.toml lists."""

    kind: Literal["assignment", "paper", "table"]
    path: Path  # a folder, or the table's file
    title: str

    @property
    def name(self) -> str:
        """The name by which a page's address refers to it."""
        return self.path.name

    @property
    def settings_file(self) -> Path:
        """The file that holds the title of an assignment or paper."""
        return self.path / ("blueprint.toml" if self.kind == "paper" else "assignment.toml")

    @property
    def marks_path(self) -> Path:
        """The file that holds a paper's or a table's marks, or else an assignment's folder."""
        return self.path / "marks.csv" if self.kind == "paper" else self.path


def is_assignment(path: Path) -> bool:
    """Returns whether a folder has an assignment.toml or an issued.json."""
    store = Store(path)  # unlike Path.exists, os.path.exists does not raise for a closed folder
    return any(map(os.path.exists, (store.assignment_file, store.issued_file)))


def file_stem(title: str) -> str:
    """Returns a title in lower-case English letters, digits and hyphens. It may be empty."""
    return re.sub(r"[^a-z0-9]+", "-", title.casefold())[:50].strip("-")


def one_line(text: str) -> str:
    """Returns typed text without line breaks, control characters or spare spaces."""
    return " ".join(printable(text).split())


def checked_title(text: str) -> str:
    """Returns a typed title as one line. Raises if it is empty or too long."""
    title = one_line(text)
    if not title or len(title) > 200:
        raise SteelmarkError("Type a title, of at most 200 letters.")
    return title


class CourseFolder:
    """The paths and settings of a course. `root` may also be one assignment, served alone."""

    def __init__(self, root: Path) -> None:
        self.root, self.store = root, Store(root)
        self.settings_file = root / "course.toml"
        self.class_record_file = root / "class.json"
        self.excused_file = root / "excused.csv"
        self.papers, self.bin = root / PAPERS, root / BIN

    @property
    def is_one_assignment(self) -> bool:
        """Whether the root is itself an assignment, and not a folder of them."""
        return is_assignment(self.root)

    def require_folder_of_assignments(self) -> None:
        """Raises if the root is one assignment, which has no room for a copy or a bin."""
        if self.is_one_assignment:
            raise SteelmarkError(
                "This assignment is open by itself. Open the folder above it first."
            )

    def locked(self) -> AbstractContextManager[None]:
        """Holds the course's lock. Take it before any assignment's, and only once."""
        if_busy = "Another change to this course is still running. Try again when it ends."
        return holding_lock(self.root / ".steelmark-course-lock", 120, if_busy)

    def settings(self) -> CourseSettings:
        """Returns what course.toml says, or the defaults if there is none."""
        if self.is_one_assignment:
            assignment = self.store.assignment()
            return CourseSettings(
                title=assignment.course or DEFAULT_TITLE, roster=assignment.roster
            )
        if self.settings_file.exists():
            with at(self.settings_file):
                settings = _parsed_settings(self.settings_file, read_bytes(self.settings_file))
        else:
            titles = (
                _text_in(Store(path).assignment_file, "course") for path in self.assignments()
            )
            settings = CourseSettings(title=next(filter(None, titles), DEFAULT_TITLE))
        if not settings.roster and (self.root / "roster.csv").is_file():
            return settings.model_copy(update={"roster": "roster.csv"})
        return settings

    def title(self) -> str:
        """Returns the course's title, even if its settings are damaged."""
        with suppress(SteelmarkError):
            return self.settings().title
        return self.root.name

    @contextmanager
    def editing(self) -> Iterator[tomlkit.TOMLDocument]:
        """Yields course.toml with its comments, and saves it afterwards. Hold the lock."""
        if self.settings_file.exists():
            document = editing.document(self.settings_file)
        else:
            document = tomlkit.parse(f"format = {FORMAT}\n")
            document["title"] = self.title()
        yield document
        validate(CourseSettings, document.unwrap())
        self.store.write(self.settings_file, tomlkit.dumps(document), durable=True)

    def assignments(self) -> list[Path]:
        """Returns the assignments' folders by name, with deeper ones that course.toml lists."""
        if self.is_one_assignment:
            return [self.root]
        found = {path.name: path for path in self.root.glob("[!.]*") if is_assignment(path)}
        for listed in self._listed_assessments():
            path = (self.root / listed.assignment).resolve()
            if path.is_relative_to(self.root.resolve()) and is_assignment(path):
                found.setdefault(path.name, path)
        return _by_name(found.values())

    def items(self) -> list[CourseItem]:
        """Returns the assignments, then the papers, then the other tables of marks."""
        papers = [] if is_assignment(self.papers) else _by_name(self.papers.glob("[!.]*/"))
        untitled = [CourseItem("assignment", path, "") for path in self.assignments()]
        untitled += [CourseItem("paper", path, "") for path in papers]
        tables = [
            CourseItem("table", self.root / listed.table, listed.name)
            for listed in self._listed_assessments()
            if listed.table and (self.root / listed.table).parent not in papers
        ]
        return [item._replace(title=title_in(item.settings_file)) for item in untitled] + tables

    def item(self, kind: str, name: str) -> CourseItem:
        """Returns one assignment or paper. The name is looked up, never joined to a path."""
        for item in self.items():
            if (item.kind, item.name) == (kind, name):
                return item
        raise SteelmarkError("That is no longer in this course. Look for it in the bin.")

    def unused_title(self, title: str) -> str:
        """Returns the title, with a number after it if the course has it already."""
        taken = {item.title.casefold() for item in self.items()}
        return editing.numbered_if_taken(title, lambda candidate: candidate.casefold() in taken)

    def require_unused_title(self, text: str, own: Path | None = None) -> str:
        """Returns a typed title. Raises if it is empty, or an item other than `own` has it."""
        title = checked_title(text)
        holders = [item.path for item in self.items() if item.title.casefold() == title.casefold()]
        if holders and own not in holders:
            raise SteelmarkError(f"This course already has “{title}”. Choose another title.")
        return title

    def new_path(self, kind: str, title: str) -> Path:
        """Returns an unused folder for an assignment or paper."""
        if kind == "paper":
            return editing.new_folder(self.papers, title)
        is_reserved = file_stem(title) in _RESERVED_FOLDERS
        return editing.new_folder(self.root, f"assignment {title}" if is_reserved else title)

    def _listed_assessments(self) -> list[ListedAssessment]:
        with suppress(SteelmarkError):  # damaged settings must not close students' links
            if self.settings_file.exists() and not self.is_one_assignment:
                return self.settings().assessment
        return []


def set_heading(course: CourseFolder, title: str, details: str) -> None:
    """Saves the course's title, and the lines that are printed under it."""
    with course.locked(), course.editing() as document:
        document["title"] = checked_title(title)
        document["details"] = list(filter(None, map(one_line, details.splitlines())))


def set_edition(course: CourseFolder, written: str) -> None:
    """Saves the edition of the section tables, and gives it to each assignment not yet issued."""
    edition = edition_year(written)
    with course.locked():
        with course.editing() as document:
            document["edition"] = edition
        for store in map(Store, course.assignments()):
            with store.locked(), suppress(SteelmarkError):  # a damaged one is reported on its page
                if not store.issued_file.exists():
                    with editing_file(store.assignment_file) as settings:
                        settings["edition"] = edition


@contextmanager
def editing_file(path: Path) -> Iterator[tomlkit.TOMLDocument]:
    """Yields an assignment's or paper's settings with their comments, and saves them afterwards."""
    yield (document := editing.document(path))
    Store(path.parent).write(path, tomlkit.dumps(document))


def set_in_file(path: Path, texts: Mapping[str, str]) -> None:
    """Sets top-level texts in a settings file, keeping its comments."""
    with editing_file(path) as document:
        editing.set_texts(document, texts)


def write_record(store: Store, path: Path, record: Model) -> None:
    """Writes a record as JSON, with its format and those fields that are not at their default."""
    text = json.dumps({"format": FORMAT} | record.stored(), ensure_ascii=False)
    store.write(path, text, durable=True)


def title_in(settings_file: Path) -> str:
    """Returns the title in a settings file, or else the name of its folder."""
    return _text_in(settings_file, "title") or settings_file.parent.name


@lru_cache(maxsize=16)  # every request from a student asks for them
def _parsed_settings(path: Path, _content: bytes) -> CourseSettings:
    """Returns the settings in a file. Its `_content` is only the key of the cache."""
    return validate(CourseSettings, read_toml(path))


def _text_in(path: Path, key: str) -> str:
    with suppress(SteelmarkError):
        return str(read_toml(path).get(key, "")).strip()
    return ""


def _by_name(folders: Iterable[Path]) -> list[Path]:
    return sorted(folders, key=lambda path: natural_order(path.name.casefold()))
