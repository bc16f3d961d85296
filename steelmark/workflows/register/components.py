"""Changes the components and assessments that course.toml lists, keeping its comments."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import tomlkit

from steelmark.workflows.course.course_folder import CourseFolder, one_line
from steelmark.workflows.register.sources import CourseSources, MarksSource, RegisterSettings
from steelmark_generator.core.documents import validate
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.papers.syllabus import words_of
from steelmark_grader.attainment.course import Component
from steelmark_grader.tables.cells import number_in_cell


class TypedComponent(NamedTuple):
    """A component as it is typed in a form."""

    name: str
    of: Sequence[str]
    marks: str
    best: str = ""
    round: str = "none"
    make_up: Sequence[str] = ()


@contextmanager
def changing_course(course: CourseFolder) -> Iterator[tuple[CourseSources, tomlkit.TOMLDocument]]:
    """Yields the course as it is and its file to change, which is saved only if it stays valid."""
    with course.locked(), course.editing() as document:
        yield CourseSources(course), document
        validate(RegisterSettings, document.unwrap())


def typed_number(text: str, what: str, least: float, most: float) -> float:
    """Returns a typed number, as an int if it is whole. Raises if it is outside its range."""
    value = number_in_cell(text)
    if value is None or not least <= value <= most:
        raise SteelmarkError(f"For {what}, type a number from {least:g} to {most:g}.")
    return int(value) if value.is_integer() else value


def typed_name(text: str, taken: Sequence[str]) -> str:
    """Returns a typed name as one line. Raises if it is empty, too long or among `taken`."""
    if not words_of(name := one_line(text)) or len(name) > 100:
        raise SteelmarkError("Type a name, of at most 100 letters.")
    if words_of(name) in map(words_of, taken):
        raise SteelmarkError(f"The name “{name}” is in use. Choose another.")
    return name


def append_table(document: tomlkit.TOMLDocument, key: str, values: Mapping[str, Any]) -> None:
    """Adds one `[[key]]` table."""
    if key not in document:
        document[key] = tomlkit.aot()
    tables: Any = document[key]
    tables.append(dict(values))


def remove_table(document: tomlkit.TOMLDocument, key: str, index: int) -> None:
    """Removes one `[[key]]` table."""
    tables: Any = document[key]
    del tables[index]
    if not tables:
        del document[key]


def update_table(table: Any, values: Mapping[str, Any], optional: Sequence[str]) -> None:
    """Sets a table's values, and removes those of its `optional` keys that have none."""
    for key in optional:
        if key not in values:
            table.pop(key, None)
    table.update({key: value for key, value in values.items() if table.get(key) != value})


def _place_of(sources: CourseSources, name: str) -> int:
    names = [component.name for component in sources.settings.component]
    if name not in names:
        raise SteelmarkError(f"“{name}” is no longer in the register. Add it again.")
    return names.index(name)


def save_component(course: CourseFolder, typed: TypedComponent, former_name: str = "") -> None:
    """Adds a component or, given its former name, replaces one."""
    with changing_course(course) as (sources, document):
        others = [one.name for one in sources.settings.component if one.name != former_name]
        if not typed.of:
            raise SteelmarkError("Choose at least one assessment that counts.")
        values: dict[str, Any] = {
            "name": typed_name(typed.name, [*others, "roll", "name", "section", "total"]),
            "of": list(typed.of),
            "marks": typed_number(typed.marks, "the marks", 0.5, 1000),
        }
        if typed.best.strip():
            values["best"] = typed_number(typed.best, "how many count", 1, len(typed.of))
            if not isinstance(values["best"], int):
                raise SteelmarkError("For how many count, type a whole number.")
        values |= {"round": typed.round} if typed.round != "none" else {}
        values |= {"make_up": list(typed.make_up)} if typed.make_up else {}
        sources.parts_of(validate(Component, values))
        if former_name:
            tables: Any = document.get("component")
            place = _place_of(sources, former_name)
            update_table(tables[place], values, ("best", "round", "make_up"))
        else:
            append_table(document, "component", values)


def remove_component(course: CourseFolder, name: str) -> Component:
    """Takes a component out of the register, and returns it. No mark is lost."""
    with changing_course(course) as (sources, document):
        remove_table(document, "component", place := _place_of(sources, name))
        return sources.settings.component[place]


def listed_table(
    sources: CourseSources, document: tomlkit.TOMLDocument, source: MarksSource
) -> Any:
    """Returns an assessment's table in course.toml, after adding one if it has none."""
    if not source.is_listed:
        append_table(document, "assessment", source.assessment.stored())
    tables: Any = document["assessment"]
    return tables[sources.listed.index(source) if source.is_listed else -1]


def rename_assessment(
    sources: CourseSources, document: tomlkit.TOMLDocument, source: MarksSource, text: str
) -> None:
    """Changes a listed assessment's name, in the components too."""
    if one_line(text) == source.title:
        return
    name = typed_name(text, [one.title for one in sources.all if one != source])
    listed_table(sources, document, source)["name"] = name
    for table in document.get("component", []):
        for key in ("of", "make_up"):
            names = [table[key]] if isinstance(table.get(key), str) else list(table.get(key, []))
            if source in sources.known(names):
                table[key] = [name if sources.known([one]) == [source] else one for one in names]
