"""Changes the tables of course.toml, keeping the lecturer's comments."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit import TOMLDocument

from steelmark.workflows.course.course_folder import CourseFolder, one_line, title_in
from steelmark.workflows.course.excused import rename_in_excuses
from steelmark.workflows.course.sources import CourseSources, MarksSource, RegisterSettings
from steelmark_generator.core.documents import validate
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.papers.syllabus import words_of
from steelmark_grader.tables.cells import number_in_cell


@contextmanager
def changing_course(course: CourseFolder) -> Iterator[tuple[CourseSources, TOMLDocument]]:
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


def append_entry(document: TOMLDocument, key: str, values: Mapping[str, Any]) -> None:
    """Adds one `[[key]]` table."""
    document.setdefault(key, tomlkit.aot()).append(dict(values))


def remove_entry(document: TOMLDocument, key: str, index: int) -> None:
    """Removes one `[[key]]` table."""
    del document.get(key, [])[index]
    if not document[key]:
        del document[key]


def update_entry(entry: Any, values: Mapping[str, Any], optional: Sequence[str]) -> None:
    """Sets a table's values, and removes those of its `optional` keys that have none."""
    for key in set(optional).difference(values):
        entry.pop(key, None)
    entry.update({key: value for key, value in values.items() if entry.get(key) != value})


def assessment_entry(sources: CourseSources, document: TOMLDocument, source: MarksSource) -> Any:
    """Returns an assessment's table in course.toml, after adding one if it has none."""
    if not source.is_listed:
        append_entry(document, "assessment", source.assessment.stored())
    return document.get("assessment", [])[sources.listed.index(source) if source.is_listed else -1]


def rename_in_components(document: TOMLDocument, new_name: Callable[[str], str]) -> list[str]:
    """Passes each assessment's name through `new_name`. Returns the components that change."""
    changed = set()
    for entry in document.get("component", []):
        for key in ("of", "make_up"):
            names = [entry[key]] if isinstance(entry.get(key), str) else list(entry.get(key, []))
            if (renamed := [new_name(str(name)) for name in names]) != list(map(str, names)):
                entry[key] = renamed
                changed.add(str(entry.get("name")))
    return sorted(changed)


def rename_assessment(
    sources: CourseSources, document: TOMLDocument, source: MarksSource, text: str
) -> None:
    """Changes a listed assessment's name, in the components and excuses too."""
    if one_line(text) != source.title:
        name = typed_name(text, [other.title for other in sources.all if other != source])
        assessment_entry(sources, document, source)["name"] = name
        rename_in_components(document, lambda old: name if sources.get(old) == source else old)
        rename_in_excuses(sources.course, lambda old: name if old == source.key else old)


@contextmanager
def following_title(course: CourseFolder, settings_file: Path) -> Iterator[None]:
    """If the block changes an item's title, renames the assessment that is listed under it."""
    former = title_in(settings_file)
    yield
    if (title := title_in(settings_file)) != former and course.settings_file.exists():
        with suppress(SteelmarkError), changing_course(course) as (sources, document):
            for source in sources.listed:
                if source.key == former and title in source.other_names:
                    rename_assessment(sources, document, source, title)
