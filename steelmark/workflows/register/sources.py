"""The assessments that a component can name: listed ones, assignments, papers and vivas."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import model_validator

from steelmark.workflows.course.course_folder import CourseFolder, CourseItem
from steelmark_generator.core.documents import read_toml, validate
from steelmark_generator.core.errors import SteelmarkError, at, suggest
from steelmark_generator.papers.syllabus import words_of
from steelmark_grader.attainment.course import Assessment, Component, CourseBasics, require_distinct
from steelmark_grader.viva.marks import OUT_OF as VIVA_COLUMNS


class RegisterSettings(CourseBasics):
    """The contents of course.toml, as the register needs them. Attainment checks the rest."""

    title: str = ""
    assessment: list[Assessment] = []
    component: list[Component] = []
    matrix: str = ""
    method: dict[str, Any] = {}
    outcome: list[dict[str, Any]] = []

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        require_distinct("assessment", [one.name for one in self.assessment])
        require_distinct("component", [one.name for one in self.component])
        return self


@dataclass(frozen=True)
class MarksSource:
    """One assessment of a course, and where its marks are."""

    key: str  # what the page writes in a component; it outlasts a change of title
    title: str
    kind: Literal["assignment", "paper", "table", "viva"]
    path: Path  # an assignment's folder, or a table's file
    assessment: Assessment  # as course.toml lists it, or would
    is_listed: bool = False
    other_names: tuple[str, ...] = ()
    column: str = ""  # `viva` or `slip`, for that kind

    @property
    def is_table(self) -> bool:
        """Whether its marks are in a table that the lecturer fills in."""
        return self.kind in ("paper", "table")


def course_at(path: Path) -> CourseFolder:
    """Returns the course of a course file, which may have any name, or of its folder."""
    is_file = path.is_file() or (path.suffix.casefold() == ".toml" and not path.is_dir())
    course = CourseFolder(path.parent if is_file else path)
    course.settings_file = path if is_file else course.settings_file
    return course


class CourseSources:
    """A course's settings and assessments, as they were when this was made."""

    def __init__(self, course: CourseFolder) -> None:
        self.course, path = course, course.settings_file
        with at(path):
            self.settings = validate(RegisterSettings, read_toml(path) if path.exists() else {})
        items = [item for item in course.items() if item.kind != "table"]
        own = {source.path.resolve(): source for source in map(self._of_item, items)}
        self.listed = listed = [self._of_listed(one, own) for one in self.settings.assessment]
        taken = {source.path.resolve() for source in listed}
        self.all = listed + [source for path, source in own.items() if path not in taken]
        self.all += [viva for one in self.all if one.kind == "assignment" for viva in _vivas(one)]

    @property
    def title(self) -> str:
        """The course's title."""
        return self.settings.title or self.course.title()

    @property
    def with_marks(self) -> list[MarksSource]:
        """The assessments that a component can use: all but the surveys."""
        return [source for source in self.all if source.assessment.kind != "survey"]

    def _of_item(self, item: CourseItem) -> MarksSource:
        key = Path(os.path.relpath(item.path.resolve(), self.course.root.resolve())).as_posix()
        if item.kind == "paper":
            path, where = item.path / "marks.csv", {"table": f"{key}/marks.csv"}
        else:
            path, where = item.path, {"assignment": key}
        assessment = validate(Assessment, {"name": item.title or key, **where})
        return MarksSource(key, item.title, item.kind, path, assessment, False, (key, item.name))

    def _of_listed(self, listed: Assessment, items: dict[Path, MarksSource]) -> MarksSource:
        path = self.course.root / (listed.assignment or listed.table)
        if item := items.get(path.resolve()):
            names = (*item.other_names, item.title)
            return MarksSource(listed.name, listed.name, item.kind, item.path, listed, True, names)
        kind: Literal["assignment", "table"] = "assignment" if listed.assignment else "table"
        return MarksSource(listed.name, listed.name, kind, path, listed, True)

    def find(self, name: str) -> MarksSource:
        """Returns the assessment with a name, title or folder. A listed name comes first."""
        words = words_of(name)
        for found in (
            [one for one in self.all if one.is_listed and one.key == name],
            [one for one in self.all if name in (one.key, *one.other_names[:1])],
            [one for one in self.all if one.is_listed and words_of(one.key) == words],
            [one for one in self.all if words in map(words_of, (one.title, *one.other_names))],
        ):
            if len(found) == 1:
                return found[0]
            if found:
                keys = " or ".join(f"'{one.key}'" for one in found)
                raise SteelmarkError(f"'{name}' could be {keys}. Write one of those.")
        titles = [one.title for one in self.with_marks]
        cure = suggest(name, titles) if titles else "Add it first."
        if any(self.course.bin.glob("*/*")):
            cure += " If it is in the bin, restore it."
        raise SteelmarkError(f"the course has no assessment '{name}'. {cure}")

    def components_with(self, source: MarksSource) -> list[Component]:
        """Returns the components that use an assessment, in any way."""
        components = self.settings.component
        return [one for one in components if source in self.known([*one.of, *one.make_up])]

    def is_make_up(self, source: MarksSource) -> bool:
        """Returns whether some component has an assessment as a make-up test."""
        return any(source in self.known(one.make_up) for one in self.settings.component)

    def known(self, names: Iterable[str]) -> list[MarksSource]:
        """Returns the assessments with these names, skipping any that the course lacks."""
        found = []
        for name in names:
            with suppress(SteelmarkError):
                found.append(self.find(name))
        return found

    def parts_of(self, component: Component) -> tuple[list[MarksSource], list[MarksSource]]:
        """Returns a component's assessments, and its make-up tests."""
        with at(f"component {component.name}"):
            found = [self.find(name) for name in (*component.of, *component.make_up)]
            for index, source in enumerate(found):
                if source in found[:index]:
                    raise SteelmarkError(f"it has '{source.title}' twice. Keep one.")
                if source.assessment.kind == "survey":
                    raise SteelmarkError(f"'{source.title}' is a survey. Take it out.")
        return found[: len(component.of)], found[len(component.of) :]


def components_counting(course: CourseFolder, item: CourseItem) -> list[str]:
    """Returns the names of the components that use an assignment, its viva, or a paper."""
    with suppress(SteelmarkError):  # a damaged course has no register in any case
        sources, folder = CourseSources(course), item.path.resolve()
        own = [one for one in sources.all if one.path.resolve().is_relative_to(folder)]
        return sorted({used.name for one in own for used in sources.components_with(one)})
    return []


def _vivas(assignment: MarksSource) -> list[MarksSource]:
    """Returns an assignment's viva and slip as assessments."""
    folder = assignment.assessment.assignment
    return [
        MarksSource(
            f"{folder}/{column}",
            f"{assignment.title} {column}",
            "viva",
            assignment.path,
            assignment.assessment,
            other_names=tuple(f"{name}/{column}" for name in assignment.other_names),
            column=column,
        )
        for column in sorted(VIVA_COLUMNS, reverse=True)
    ]
