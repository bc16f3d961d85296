"""Finds a course's students and assessments: listed ones, assignments, papers and vivas."""

import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import model_validator

from steelmark.workflows.course.class_list import class_in_roster, class_of, with_details
from steelmark.workflows.course.course_folder import CourseFolder, CourseItem
from steelmark_generator.assignment.issued import Student, roll_key
from steelmark_generator.core.documents import read_bytes, read_toml, validate
from steelmark_generator.core.errors import SteelmarkError, at, suggest
from steelmark_generator.papers.syllabus import words_of
from steelmark_grader.attainment.course import Assessment, Component, CourseBasics, require_distinct
from steelmark_grader.attainment.marks import AssessmentMarks
from steelmark_grader.attainment.marks_table import read_entries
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
        require_distinct("assessment", [entry.name for entry in self.assessment])
        require_distinct("component", [entry.name for entry in self.component])
        return self


@dataclass(frozen=True)
class MarksSource:
    """One assessment of a course, and where its marks are."""

    key: str  # its name in course.toml, or else its folder. The page writes it in a component
    title: str
    kind: Literal["assignment", "paper", "table", "viva"]
    path: Path  # an assignment's folder, or a table's file
    assessment: Assessment  # as course.toml lists it, or would
    is_listed: bool = False
    other_names: tuple[str, ...] = ()  # its folder's path comes first
    column: str = ""  # `viva` or `slip`, for that kind

    @property
    def is_table(self) -> bool:
        """Whether its marks are in a table that the lecturer fills in."""
        return self.kind in ("paper", "table")

    @property
    def lasting_name(self) -> str:
        """A name that stays the same when it is renamed: its folder's path, if it has one."""
        return next(iter(self.other_names), self.key)

    def match_rank(self, name: str) -> int | None:
        """Returns how well a name fits it, with 0 for the best, or None if it does not fit."""
        words = words_of(name)
        fits = [
            self.is_listed and name == self.key,
            name in (self.key, self.lasting_name),
            self.is_listed and words == words_of(self.key),
            words in map(words_of, (self.title, *self.other_names)),
        ]
        return fits.index(True) if any(fits) else None

    def entries(self) -> AssessmentMarks:
        """Returns what is entered in its table. A table that is not there yet is empty."""
        if not self.path.exists():
            return AssessmentMarks([], [], [])
        with at(self.path):
            return read_entries(read_bytes(self.path), self.assessment)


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
        by_path = {
            item.marks_path.resolve(): self._source_of_item(item)
            for item in course.items()
            if item.kind != "table"
        }
        self.listed = [self._source_of_entry(entry, by_path) for entry in self.settings.assessment]
        taken = {source.path.resolve() for source in self.listed}
        self.all = self.listed + [source for path, source in by_path.items() if path not in taken]
        self.all += [viva for source in self.all for viva in _vivas(source)]

    @cached_property
    def students(self) -> list[Student]:
        """The class. With no class list, it is everyone in the assignments and tables."""
        if self.settings.roster:
            return class_in_roster(self.course, self.settings.roster).students
        students = class_of(self.course).students
        if self.course.settings().roster or self.course.class_record_file.exists():
            return students
        everyone = {roll_key(student.roll): student for student in students}
        for source in self.with_marks:
            with suppress(SteelmarkError):  # a table that the register uses is reported later
                for row in source.entries().rows if source.is_table else []:
                    known = everyone.get(roll_key(row.roll)) or Student(roll=row.roll, name="")
                    known = known.model_copy(update={"name": known.name or row.name})
                    section = {} if known.section else {"section": row.section}
                    everyone[roll_key(row.roll)] = with_details(known, section, ())
        return list(everyone.values())

    @property
    def with_marks(self) -> list[MarksSource]:
        """The assessments that a component can use: all but the surveys."""
        return [source for source in self.all if source.assessment.kind != "survey"]

    def _source_of_item(self, item: CourseItem) -> MarksSource:
        key = Path(os.path.relpath(item.path.resolve(), self.course.root.resolve())).as_posix()
        where = {"table": f"{key}/marks.csv"} if item.kind == "paper" else {"assignment": key}
        assessment = validate(Assessment, {"name": item.title or key, **where})
        names = (key, item.name)
        return MarksSource(key, item.title, item.kind, item.marks_path, assessment, False, names)

    def _source_of_entry(self, entry: Assessment, items: dict[Path, MarksSource]) -> MarksSource:
        """Returns an `[[assessment]]`. If it is one of `items`, it also answers to those names."""
        path, name = self.course.root / (entry.assignment or entry.table), entry.name
        if item := items.get(path.resolve()):
            names = (*item.other_names, item.title)
            return MarksSource(name, name, item.kind, item.path, entry, True, names)
        return MarksSource(
            name, name, "assignment" if entry.assignment else "table", path, entry, True
        )

    def find(self, name: str) -> MarksSource:
        """Returns the assessment with a name, title or folder. A listed name comes first."""
        if len(matches := self._best_matches(name)) == 1:
            return matches[0]
        if matches:
            keys = " or ".join(f"'{source.key}'" for source in matches)
            raise SteelmarkError(f"'{name}' could be {keys}. Write one of those.")
        titles = [source.title for source in self.with_marks]
        cure = suggest(name, titles) if titles else "Add it first."
        if any(self.course.bin.glob("*/*")):
            cure += " If it is in the bin, restore it."
        raise SteelmarkError(f"the course has no assessment '{name}'. {cure}")

    def get(self, name: str) -> MarksSource | None:
        """Returns what `find` would, or None where it would raise."""
        return matches[0] if len(matches := self._best_matches(name)) == 1 else None

    def _best_matches(self, name: str) -> list[MarksSource]:
        ranks = [(rank, s) for s in self.all if (rank := s.match_rank(name)) is not None]
        best = min((rank for rank, _ in ranks), default=None)
        return [source for rank, source in ranks if rank == best]

    def components_with(self, source: MarksSource) -> list[Component]:
        """Returns the components that use an assessment, in any way."""
        return [
            component
            for component in self.settings.component
            if source in map(self.get, [*component.of, *component.make_up])
        ]

    def is_make_up(self, source: MarksSource) -> bool:
        """Returns whether some component has an assessment as a make-up test."""
        return any(source in map(self.get, c.make_up) for c in self.settings.component)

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


def _vivas(assignment: MarksSource) -> list[MarksSource]:
    """Returns an assignment's viva and slip as assessments. A table has neither."""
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
        if assignment.kind == "assignment"
    ]
