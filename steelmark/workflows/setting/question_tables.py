"""Changes one `[[question]]` table of assignment.toml, keeping the rest of the file as it is."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT, InlineTable, Table

from steelmark.storage.store import Store, plain_file_errors
from steelmark_generator.assignment.settings import Assignment
from steelmark_generator.core.documents import validate
from steelmark_generator.core.errors import SteelmarkError, suggest

QuestionData = dict[str, Any]  # the keys and values of one table
# These say where a question stands among the others, so a change to its content keeps them.
_POSITION_KEYS = ("instead_of", "replaces", "dropped")


def question_tables(document: tomlkit.TOMLDocument) -> dict[str, Table]:
    """Returns each question's table by its id, dropped ones too.

    Questions that were written as an inline list are first made into `[[question]]` tables.
    """
    if not isinstance(listed := document.get("question", []), AoT):
        del document["question"]
        document["question"] = tomlkit.aot()
        document["question"].extend(new_table(inline.unwrap()) for inline in listed)
    return {f"Q{number}": table for number, table in enumerate(document["question"], 1)}


def question_table(document: tomlkit.TOMLDocument, name: str) -> Table:
    """Returns one question's table. Raises if there is none."""
    if name not in (tables := question_tables(document)):
        raise SteelmarkError(f"There is no question '{name[:20]}'. {suggest(name, tables)}")
    return tables[name]


def content_of(table: Mapping[str, Any]) -> QuestionData:
    """Returns what a question asks and how it is marked, without its place among the others."""
    return {key: value for key, value in table.items() if key not in _POSITION_KEYS}


def set_content(table: Table, content: Mapping[str, Any]) -> None:
    """Gives a table this content. A value that is unchanged keeps its comment."""
    before, content = content_of(table.unwrap()), content_of(content)
    for key in before.keys() - content.keys():
        del table[key]
    for key, value in content.items():
        if before.get(key) != value:
            table.pop(key, None)
            table[key] = toml_value(value)


def append_question(document: tomlkit.TOMLDocument, data: Mapping[str, Any]) -> str:
    """Adds a question at the end, and returns its id."""
    count = len(question_tables(document))
    document["question"].append(new_table(data))
    return f"Q{count + 1}"


def remove_dropped(document: tomlkit.TOMLDocument) -> None:
    """Takes out the dropped questions, and numbers the others afresh. Not for issued sheets."""
    if not any(table.get("dropped") for table in document.get("question", [])):
        return
    staying, tables = validate(Assignment, document.unwrap()).questions, question_tables(document)
    renamed = {name: f"Q{number}" for number, name in enumerate(staying, 1)}
    document["question"] = tomlkit.aot()
    for name, question in staying.items():
        choice = {"instead_of": renamed[question.instead_of]} if question.instead_of else {}
        document["question"].append(new_table(content_of(tables[name].unwrap()) | choice))


def save_figure(folder: Path, name: str, data: bytes) -> str:
    """Stores an uploaded picture, named by its content, and returns its path in the folder."""
    from steelmark_generator.problem.pictures import read_picture  # Pillow is slow to import

    suffix = Path(name).suffix.lower()
    if suffix not in (".png", ".jpg", ".jpeg", ".svg"):
        raise SteelmarkError("it must be a PNG, JPEG or SVG picture. Save it as one of these.")
    store, path = Store(folder), f"figures/{hashlib.sha256(data).hexdigest()[:12]}{suffix}"
    if not (folder / path).exists():
        with plain_file_errors(), store.restoring(folder / path):
            store.write(folder / path, data, durable=True)
            read_picture(folder / path)
    return path


def new_table(data: Mapping[str, Any]) -> Table:
    """Returns a table that has each value on one line."""
    table = tomlkit.table()
    table.update({key: toml_value(value) for key, value in data.items()})
    return table


def toml_value(value: Any) -> Any:
    """Returns a value as a lecturer would type it: 10 for 10.0, and tables in braces."""
    if isinstance(value, Mapping):
        inline: InlineTable = tomlkit.inline_table()
        inline.update({key: toml_value(inner) for key, inner in value.items()})
        return inline
    if isinstance(value, list):
        listed = tomlkit.array()
        listed.extend(map(toml_value, value))
        return listed
    return int(value) if isinstance(value, float) and value.is_integer() else value
