"""`draft`: a problem file to edit, and the schema that gives an editor its keys."""

import json
import re
from pathlib import Path

from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.setting.folders import starter
from steelmark_generator.authoring.editor_schema import editor_schema
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.problem.load import bank, require_in_bank

_SCHEMA = "problem.schema.json"


def draft(path: Path, model: str | None) -> None:
    """Writes a new problem file: a copy of the bank's problem `model`, or else the starter."""
    if model is not None:
        require_in_bank(model)
    if path.suffix != ".toml" or path.name == "assignment.toml":
        raise SteelmarkError(f"{path}: name the file after its problem, like flat-tie.toml.")
    text = (bank()[model].read_bytes() if model else starter("problem.toml")).decode()
    name = re.sub(r"[^A-Za-z0-9]+", "-", path.stem).strip("-") or "my-problem"
    text = re.sub(r'(?m)^id = ".*"', f'id = "{name}"', text, count=1)
    # The note on how the bank's key was checked does not hold for an edited copy.
    text = re.sub(r'(?m)^checked *= *("""[\s\S]*?"""|".*")\r?\n', "", text)
    with plain_file_errors():
        if path.exists():
            raise SteelmarkError(f"{path} is there already. Name a new file.")
        store = Store(path.parent)
        store.write(path.with_name(_SCHEMA), json.dumps(editor_schema(), indent=1) + "\n")
        store.write(path, f"#:schema ./{_SCHEMA}\n{text}")
