"""`show --pdf`: one variant's sheet, followed by its worked solution."""

from collections.abc import Mapping
from pathlib import Path

from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.problems.calculate import solve_variant
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.problem.load import bank
from steelmark_generator.problem.solve import Values
from steelmark_generator.questions.as_problems import concept_problem
from steelmark_generator.questions.concepts import concepts
from steelmark_generator.render.pdf import typeset
from steelmark_generator.render.typst_data import preview_data


def specimen(reference: Path, given: Mapping[str, str], seed: int) -> tuple[Values, list[str]]:
    """Returns the key of a problem's variant or of a concept question, and any warnings."""
    folder, _, name = reference.as_posix().rpartition("/")
    is_bare = not folder and name in concepts() and name not in bank() and not reference.is_file()
    if not (is_bare or (folder in ("concept", "concepts") and not reference.suffix)):
        return solve_variant(reference, given, seed)
    if given:
        raise SteelmarkError(f"'{name}' is a concept question, so it has no givens to set.")
    return Values(concept_problem(name), {}), []


def write_preview(key: Values, path: Path) -> None:
    """Writes a variant's sheet and worked solution as one PDF."""
    with at(key.problem.id):
        pdf = typeset("sheets/sheet.typ", preview_data(key))
    with plain_file_errors():
        Store(path.parent, is_public=True).write(path, pdf)
