"""Reads text, TOML and JSON into checked models, with errors in plain words."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, TypeVar

import chardet
from pydantic import BaseModel, ConfigDict, ValidationError

from steelmark_generator.core.errors import SteelmarkError

FORMAT = 1
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_KEY_FAULTS = {
    "missing": "is missing. Add it.",
    "extra_forbidden": "is not a known key. Correct its spelling or remove it.",
}


class Model(BaseModel):
    """The base of every part of a stored format. A misspelt key is an error, never ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def stored(self) -> dict[str, Any]:
        """The fields as JSON data, without those that have their default value."""
        return self.model_dump(mode="json", by_alias=True, exclude_defaults=True)

    def with_changes(self, **changes: object) -> Self:
        """A copy with these fields changed. The new values are not checked."""
        return self.model_copy(update=changes)


M = TypeVar("M", bound=Model)


def decode(data: bytes) -> str:
    """The text of a file saved as UTF-8, UTF-16, UTF-32 or Windows-1252."""
    found = chardet.detect(data, include_encodings=_ENCODINGS, max_bytes=len(data) + 1)
    return data.decode(found["encoding"] or "utf-8", errors="replace")


def read_bytes(path: Path) -> bytes:
    """The file's contents, or an error that says why it cannot be read."""
    try:
        return path.read_bytes()
    except (FileNotFoundError, ValueError):
        raise SteelmarkError("there is no such file. Check its name and folder.") from None
    except OSError as error:
        raise SteelmarkError(f"cannot be read ({error.strerror}). Check the path.") from None


def toml_text(path: Path) -> str:
    """The text of a TOML file, with line ends and spaces that TOML allows."""
    # Text copied from a web page has no-break spaces, which look right and are not TOML.
    return re.sub("\r(?!\n)", "\n", decode(read_bytes(path))).replace("\xa0", " ")


def read_toml(path: Path) -> dict[str, Any]:
    """The data in a TOML file, with any line ends."""
    try:
        return tomllib.loads(toml_text(path))
    except (ValueError, RecursionError) as error:
        raise SteelmarkError(
            f"this is not valid TOML: {error}. Check the quotes and brackets there."
        ) from None


def parse_json(data: bytes, **hooks: Any) -> Any:
    """The data in a JSON file. `hooks` are passed to `json.loads`."""
    try:
        return json.loads(decode(data), **hooks)
    except json.JSONDecodeError as error:
        raise SteelmarkError(
            f"line {error.lineno}, column {error.colno}: this is not valid JSON, or it is cut "
            "short. Mend it there, or save the file again."
        ) from None
    except (ValueError, RecursionError):
        raise SteelmarkError("this JSON is nested too deeply or holds a huge number.") from None


def check_format(version: object) -> None:
    """Refuses a stored format version that this steelmark does not read."""
    if version not in (FORMAT, str(FORMAT)):
        raise SteelmarkError(
            f"it is in format {version}, and this steelmark reads format {FORMAT}. "
            "Upgrade steelmark."
        )


def validate(model: type[M], data: object) -> M:
    """The data as a `model`, or an error that names the first wrong key and its cure."""
    if isinstance(data, Mapping):
        check_format(data.get("format", FORMAT))
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        error = min(failure.errors(), key=lambda found: found["type"] != "extra_forbidden")
        location = error["loc"]
        if fault := _KEY_FAULTS.get(error["type"]):
            location, words = location[:-1], f"'{location[-1]}' {fault}"
        elif error["type"] == "model_type":
            words = "write its keys and values in braces, as in { key = value }"
        else:
            words = error["msg"].removeprefix("Value error, ").replace("Input should", "this must")
        raise SteelmarkError(f"{_place(location, data)}{words.rstrip('.')}.") from None


def _place(location: tuple[int | str, ...], data: Any) -> str:
    """The words for a place in the data: `("step", 2, "unit")` becomes `step V_db: unit: `."""
    place = ""
    for part in location:
        try:
            data = data[part]
        except (LookupError, TypeError):
            continue  # pydantic's label for one branch of a union
        if isinstance(part, int):
            label = data.get("name", data.get("id")) if isinstance(data, Mapping) else None
            place = f"{place.removesuffix(': ')} {label or part + 1}: "
        else:
            place += f"{part}: "
    return place
