"""Chooses the tables of rolled sections that a problem reads: the edition of IS 808."""

import re
from collections.abc import Iterable
from typing import Annotated, Literal, TypeVar

from pydantic import BeforeValidator

from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.tables import TableSpec
from steelmark_generator.problem.load import bank_table
from steelmark_generator.problem.schema import Options, ProblemSpec

EditionYear = Literal[1964, 2021]
EDITIONS: dict[EditionYear, str] = {1964: "SP 6(1):1964", 2021: "IS 808:2021"}
_TABLES_OF_2021 = {name: f"{name}-2021" for name in ("i-sections", "channels", "angles")}
_PARALLEL_FLANGE = re.compile(r"[NW]PB", re.IGNORECASE)
_AnyOptions = TypeVar("_AnyOptions", bound=Options)


def edition_year(written: object) -> EditionYear:
    """The year of the edition that `2021`, `"IS 808:2021"` or `"SP 6(1):1964"` names."""
    for year in EDITIONS:
        if re.search(rf"(?<!\d){year}(\.0)?\s*$", str(written)):
            return year
    raise SteelmarkError(
        "write 2021 for the sections of IS 808:2021, or 1964 for those of SP 6(1)."
    )


def _checked_year(written: object) -> EditionYear:
    try:
        return edition_year(written)
    except SteelmarkError as error:
        raise ValueError(str(error).rstrip(".")) from None


Edition = Annotated[EditionYear, BeforeValidator(_checked_year)]


def with_section_tables(
    spec: ProblemSpec, edition: EditionYear | None, settings: Iterable[object] = ()
) -> ProblemSpec:
    """The problem with the bank's rolled sections taken from this edition.

    NPB and WPB sections join the I-sections only if one of the `settings` names them, since the
    bank's ranges of load and span are made for the other series.
    """
    tables = dict(spec.tables)
    if edition == 2021:
        tables |= {name: bank_table(new) for name, new in _TABLES_OF_2021.items() if name in tables}
    if "i-sections" in tables and any(
        _PARALLEL_FLANGE.search(str(setting)) for setting in settings
    ):
        usual, added = tables["i-sections"], bank_table("parallel-flange-sections")
        tables["i-sections"] = usual.with_changes(
            title=f"{usual.title}; {added.title}", rows=usual.rows + added.rows
        )
    if tables == spec.tables:
        return spec
    givens = {name: _without_dropped_sections(given, tables) for name, given in spec.given.items()}
    changes = {
        step.name: {"options": _without_dropped_sections(step.options, tables)}
        for step in spec.step
        if step.options
    }
    return spec.with_changes(tables=tables, given=givens).with_steps_changed(changes)


def _without_dropped_sections(options: _AnyOptions, tables: dict[str, TableSpec]) -> _AnyOptions:
    """The options without the sections that the edition no longer has, unless none is left."""
    if options.table not in _TABLES_OF_2021:
        return options
    names = {row[0] for row in tables[options.table].rows}
    dropped = {row[0] for row in bank_table(options.table).rows} - names
    kept = [pick for pick in options.pick if pick not in dropped]
    return options.with_changes(pick=kept or options.pick)
