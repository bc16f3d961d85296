"""Adds, changes and removes the components of the register."""

from collections.abc import Mapping
from typing import Any

from steelmark.workflows.course.course_edits import (
    append_entry,
    changing_course,
    remove_entry,
    typed_name,
    typed_number,
    update_entry,
)
from steelmark.workflows.course.course_folder import CourseFolder
from steelmark.workflows.course.sources import CourseSources
from steelmark_generator.core.documents import validate
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.attainment.course import REGISTER_HEADINGS, Component


def _place_of(sources: CourseSources, name: str) -> int:
    names = [component.name for component in sources.settings.component]
    if name not in names:
        raise SteelmarkError(f"“{name}” is no longer in the register. Add it again.")
    return names.index(name)


def save_component(
    course: CourseFolder, typed: Mapping[str, str], of: list[str], make_up: list[str]
) -> None:
    """Adds a component, or replaces the one that `typed` names as its `former`.

    `typed` also has the `name`, `marks`, `best` and `round`.
    """
    with changing_course(course) as (sources, document):
        others = [
            other.name for other in sources.settings.component if other.name != typed["former"]
        ]
        if not of:
            raise SteelmarkError("Choose at least one assessment that counts.")
        values: dict[str, Any] = {
            "name": typed_name(typed["name"], [*others, *REGISTER_HEADINGS]),
            "of": of,
            "marks": typed_number(typed["marks"], "the marks", 0.5, 1000),
        }
        if typed["best"].strip():
            values["best"] = typed_number(typed["best"], "how many count", 1, len(of))
            if not isinstance(values["best"], int):
                raise SteelmarkError("For how many count, type a whole number.")
        values |= {"round": typed["round"]} if typed["round"] != "none" else {}
        values |= {"make_up": make_up} if make_up else {}
        sources.parts_of(validate(Component, values))
        if typed["former"]:
            place = _place_of(sources, typed["former"])
            update_entry(document.get("component", [])[place], values, ("best", "round", "make_up"))
        else:
            append_entry(document, "component", values)


def remove_component(course: CourseFolder, name: str) -> Component:
    """Takes a component out of the register, and returns it. No mark is lost."""
    with changing_course(course) as (sources, document):
        remove_entry(document, "component", place := _place_of(sources, name))
        return sources.settings.component[place]
