"""The courses in a served folder: the folder itself, and later ones inside its `courses`."""

from contextlib import suppress
from pathlib import Path

from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.course.course_folder import OTHER_COURSES, is_assignment
from steelmark.workflows.setting.editing import new_folder
from steelmark_generator.core.documents import FORMAT, Model
from steelmark_generator.core.errors import SteelmarkError

FIRST = "."  # the name of the course that is the served folder itself


class _CurrentCourse(Model):
    format: int = FORMAT
    name: str = FIRST


def _current_file(root: Path) -> Path:
    return root / OTHER_COURSES / "current.json"


def courses_in(root: Path) -> dict[str, Path]:
    """Returns each course's folder by name, with the current course first."""
    found = {FIRST: root}
    if not is_assignment(root / OTHER_COURSES):
        found |= {path.name: path for path in sorted((root / OTHER_COURSES).glob("[!.]*/"))}
    with suppress(SteelmarkError):
        current = Store(root).record(_current_file(root), _CurrentCourse)
        if current and current.name in found:
            return {current.name: found[current.name]} | found
    return found


def new_course_path(root: Path, title: str) -> Path:
    """Returns an unused folder for another course."""
    return new_folder(root / OTHER_COURSES, title)


def make_current(root: Path, name: str) -> None:
    """Chooses the course that opens first, and that takes hand-ins where two hold one link."""
    with plain_file_errors():
        Store(root).write(_current_file(root), _CurrentCourse(name=name).model_dump_json())
