"""The JSON Schema of a problem file, from which editors offer completion.

VS Code reads it with the extension Even Better TOML.
"""

from typing import Any

from pydantic import Field

from steelmark_generator.problem.blocks import block_files
from steelmark_generator.problem.schema import ProblemSpec, StepSpec, Use


class _ProblemFile(ProblemSpec):
    """A steelmark problem file."""

    step: list[StepSpec | Use] = Field(min_length=1)  # type: ignore[assignment]


def editor_schema() -> dict[str, Any]:
    """The JSON Schema of a problem file, with the bank's blocks as the values of `use`."""
    schema = _ProblemFile.model_json_schema()
    schema["$defs"]["Use"]["properties"]["use"]["enum"] = list(block_files())
    return {"$schema": "http://json-schema.org/draft-07/schema#", **schema, "title": "Problem"}
