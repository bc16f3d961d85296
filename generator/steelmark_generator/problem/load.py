"""Reads a problem from the bank or from a lecturer's file."""

from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from steelmark_generator.core.documents import check_format, read_toml, validate
from steelmark_generator.core.errors import SteelmarkError, at, require_known, suggest
from steelmark_generator.core.resources import data_folder, files_by_stem
from steelmark_generator.core.tables import TableSpec
from steelmark_generator.formula.parse import parse
from steelmark_generator.formula.tree import names_in, tables_in
from steelmark_generator.problem.blocks import (
    expand,
    is_known,
    require_needs,
    without_impossible_mistakes,
)
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.schema import Common, ProblemSpec
from steelmark_generator.problem.static_checks import formulas_of, row_names
from steelmark_generator.problem.table_files import read_table_file
from steelmark_generator.problem.text import placeholders
from steelmark_generator.problem.wording import with_tasks_read


@cache
def bank() -> dict[str, Path]:
    """The path of each problem in the bank, by its id."""
    return files_by_stem(data_folder("banks") / "problems")


def load(reference: str | Path, folder: Path = Path()) -> Problem:
    """The problem that `reference` names: an id in the bank, or a path relative to `folder`."""
    if str(reference) in bank():
        return _from_bank(str(reference))
    path = folder / reference
    if not path.suffix and not path.is_file():
        require_in_bank(str(reference))
    return _from_file(path)


def require_in_bank(name: str) -> None:
    """Raises SteelmarkError unless the bank has a problem with this id."""
    require_known([name], bank(), "there is no problem '{}' in the bank")


def problem_files(paths: Iterable[Path]) -> Iterator[Path]:
    """Each file named, and the problem files in each folder named."""
    for path in paths:
        found = [file for file in sorted(path.glob("*.toml")) if file.name != "assignment.toml"]
        if path.is_dir() and not found:
            raise SteelmarkError(f"{path} holds no problem files. Name a .toml file.")
        yield from found or [path]


@cache
def _from_bank(name: str) -> Problem:
    return _from_file(bank()[name])


def _from_file(path: Path) -> Problem:
    with at(path):
        fields = read_toml(path)
        check_format(fields.get("format", 1))
        for key in ("tables", "lecturer", "without_task"):
            if key in fields:
                raise SteelmarkError(f"'{key}' is not a known key. Remove it.")
        spec = validate(ProblemSpec, fields | {"step": expand(fields.get("step"))})
        with at("statement"):
            spec = with_tasks_read(spec)
        return Problem(_with_shared_data(spec, path.parent, fields["step"]))


def _with_shared_data(
    spec: ProblemSpec, folder: Path, entries: list[dict[str, Any]]
) -> ProblemSpec:
    """The problem with the common givens, and the constants and tables that it uses."""
    common = common_values()
    own = {*spec.given, *spec.constant, *(step.name for step in spec.step)}
    known, steps = {*own, *common.given, *common.constant}, []
    for step in spec.step:
        with at(f"step {step.name}"):
            steps.append(without_impossible_mistakes(step, known))
    spec = spec.with_changes(step=steps)
    with at("statement"):
        names = set(placeholders(spec.prose))
    tables: dict[str, TableSpec] = {}
    for place, text in formulas_of(spec):
        with at(place):
            tree = parse(text)
            names.update(names_in(tree))
            tables |= {table: _table(table, folder) for table, _ in tables_in(tree)}
    for name, table in row_names(spec).items():
        with at(f"{'given' if name in spec.given else 'step'} {name}"):
            tables[table] = _table(table, folder)

    require_needs(entries, [name for name in names if not is_known(name, known)])

    givens = {name: given for name, given in common.given.items() if name not in own}
    # The sheet explains a problem's own constants, but not the common ones, which students know.
    constants = {
        name: constant.with_changes(about="")
        for name, constant in common.constant.items()
        if name in names - own
    }
    return spec.with_givens(givens).with_changes(constant=constants | spec.constant, tables=tables)


@cache
def common_values() -> Common:
    """The givens and constants that every problem has, from the bank's `common.toml`."""
    return validate(Common, read_toml(data_folder("banks") / "common.toml"))


def _table(name: str, folder: Path) -> TableSpec:
    return read_table_file(folder / name) if Path(name).suffix else bank_table(name)


@cache
def bank_table(name: str) -> TableSpec:
    """The table of this name from the bank."""
    paths = {path.stem: path for path in sorted((data_folder("banks") / "tables").glob("*.csv"))}
    if name not in paths:
        cure = f"{suggest(name, paths)} For a table of your own, give its file's name."
        raise SteelmarkError(f"there is no table '{name}'. {cure}")
    return read_table_file(paths[name])
