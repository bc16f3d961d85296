"""`new`: an assignment folder to edit."""

from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.setting import editing
from steelmark.workflows.setting.question_tables import remove_dropped
from steelmark_generator.core.documents import read_bytes
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.core.resources import data_folder


def starter(name: str) -> bytes:
    """Returns the content of a starter file in `templates/new`."""
    return (data_folder("templates") / "new" / name).read_bytes()


def new(folder: Path, old: Path | None = None) -> None:
    """Creates an assignment folder from the starter files, or from the settings of `old`."""
    if old is None:
        files = {Path(name): starter(name) for name in ("assignment.toml", "roster.csv")}
    else:
        files = _files_to_copy(Store(old))
    Store(folder).create(files)


def _files_to_copy(old: Store) -> dict[Path, bytes]:
    """The lecturer's own files. Dropped questions are left out, and so is the seed."""
    assignment = old.assignment()
    remove_dropped(document := editing.document(old.assignment_file))
    document.pop("seed", None)
    files = {Path("assignment.toml"): document.as_string().encode()}
    for path in assignment.own_files(old.root):
        if path.is_absolute() or ".." in path.parts:
            continue  # it lies outside the old folder, and is shared
        try:
            with at(old.root / path):
                files[path] = read_bytes(old.root / path)
        except SteelmarkError:
            if path != Path(assignment.roster):
                raise
            files[path] = starter("roster.csv")
    return files
