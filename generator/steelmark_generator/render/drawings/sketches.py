"""The model sketches of the concept bank. Each is a macro in `templates/drawings/sketches`.

A macro is named after its question's id. The sketches are model-drawn, and not to scale.
"""

import re
from collections.abc import Mapping
from functools import cache

from steelmark_generator.core.resources import data_folder
from steelmark_generator.render.drawings.layout import Drawing
from steelmark_generator.render.drawings.templates import drawing_template
from steelmark_generator.render.drawings.view import Canvas


@cache
def _sketch_files() -> Mapping[str, str]:
    """The file that holds each sketch, by the id of its question."""
    return {
        name.replace("_", "-"): path.name
        for path in (data_folder("templates") / "drawings" / "sketches").glob("[!_]*.jinja")
        for name in re.findall(r"{% macro (\w+)\(view\)", path.read_text(encoding="utf-8"))
    }


@cache
def model_sketches(question_id: str) -> tuple[Drawing, ...]:
    """Returns the drawing that answers a concept question, or nothing if it asks for no sketch."""
    if question_id not in _sketch_files():
        return ()
    macros, canvas = drawing_template(f"sketches/{_sketch_files()[question_id]}").module, Canvas()
    getattr(macros, question_id.replace("-", "_"))(canvas.view)
    return (canvas.finish("Model sketch"),)
