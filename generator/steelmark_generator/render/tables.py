"""The tables that a sheet prints: those to choose from, and those that the key reads."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.rounding import write
from steelmark_generator.core.tables import Row, Table, Value
from steelmark_generator.core.units import NO_UNIT, Unit, superscript
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.tree import (
    TABLE_FUNCTIONS,
    Column,
    Name,
    Op,
    is_op,
    table_call,
    walk,
)
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.problem.text import Span, symbol


@dataclass(frozen=True)
class Datum:
    """A symbol with its printed value or, in a table's heading, its unit."""

    symbol: Span
    value: str
    words: str = ""  # what it is, for a value that has no symbol of its own

    @property
    def label(self) -> Span:
        """What is printed before the value: a symbol and "=", or else words and a colon."""
        return Span(self.words) if self.words else self.symbol


@dataclass(frozen=True)
class PrintedTable:
    """A table with every cell as text."""

    title: str
    headings: list[Datum]
    rows: list[list[str]]


@dataclass(frozen=True)
class _LookedUpColumn:
    """A column that is looked up in another table for each row of a choice."""

    choice: str
    formula: Formula
    unit: Unit | None


@dataclass(eq=False)
class _TableSelection:
    """The rows and columns of a table that are to be printed."""

    table: Table
    rows: list[Row]
    used: set[str] = field(default_factory=set)
    looked_up: dict[str, _LookedUpColumn] = field(default_factory=dict)


@lru_cache(maxsize=256)
def printed_tables(problem: Problem) -> list[PrintedTable]:
    """The tables that a problem needs, each once and with only the columns that it uses."""
    steps = [step for step in problem.steps.values() if Name(step.name) in problem.needed]
    by_choice, by_table = _tables_to_choose_from(steps), dict[str, _TableSelection]()
    for formula, call in _table_calls(steps):
        (name, column), argument = table_call(call), call.args[1]
        table = problem.tables[name]
        if isinstance(argument, Column) and argument.name in by_choice:  # such as an angle's gauge
            looked_up = _LookedUpColumn(argument.name, formula.part(call), table.units[column])
            by_choice[argument.name].looked_up[column] = looked_up
        else:
            by_table.setdefault(name, _TableSelection(table, table.rows)).used.add(column)
    return list(map(_printed, dict.fromkeys([*by_choice.values(), *by_table.values()])))


def _tables_to_choose_from(steps: list[Step]) -> dict[str, _TableSelection]:
    """The rows that each choice offers, by step. Choices with the same rows share a selection."""
    found: dict[str, _TableSelection] = {}
    for step in steps:
        if step.options and (table := step.options.table):
            rows = [row for row in step.options.listed if isinstance(row, Row)]
            alike = (
                other for other in found.values() if other.table is table and other.rows == rows
            )
            found[step.name] = next(alike, _TableSelection(table, rows))
            found[step.name].used.update(step.problem.columns_used(step.name))
    return found


def _table_calls(steps: list[Step]) -> list[tuple[Formula, Op]]:
    """Each place where a step reads a table, with the formula that it is in."""
    return [
        (step.formula, node)
        for step in steps
        if step.formula
        for node in walk(step.formula.tree)
        if is_op(node, *TABLE_FUNCTIONS)
    ]


def whole_table(table: Table) -> PrintedTable:
    """A table with all its rows and columns."""
    return _printed(_TableSelection(table, table.rows, set(table.units)))


def _printed(selection: _TableSelection) -> PrintedTable:
    table = selection.table
    units = {
        name: unit for name, unit in table.units.items() if name in (table.key, *selection.used)
    }
    units |= {name: looked_up.unit for name, looked_up in selection.looked_up.items()}

    def cell(row: Row, column: str) -> Value:
        if looked_up := selection.looked_up.get(column):
            with suppress(EvaluationError):
                return looked_up.formula({looked_up.choice: row})
        return row.cells.get(column, "–")

    columns = [
        _column(name, unit, [cell(row, name) for row in selection.rows])
        for name, unit in units.items()
    ]
    rows = zip(*(cells for _, cells in columns), strict=True)
    return PrintedTable(table.title, [heading for heading, _ in columns], list(map(list, rows)))


def _column(name: str, unit: Unit | None, cells: list[Value]) -> tuple[Datum, list[str]]:
    """A heading and its cells. Large numbers share one power of ten, which the heading holds."""
    if not unit:
        return Datum(symbol(name), ""), list(map(str, cells))
    sizes = [abs(unit.express(cell)) for cell in cells if isinstance(cell, float)]
    power = 0 if max(sizes, default=0) < 1e6 else 3 if min(sizes) < 1e6 else 6
    power = 9 if min(sizes, default=0) >= 1e9 else power
    written = [
        write(unit.express(cell) / 10**power, NO_UNIT, exact=True)
        if isinstance(cell, float)
        else str(cell)
        for cell in cells
    ]
    scale = f"10{superscript(str(power))} " if power else ""
    return Datum(symbol(name), scale + unit.printed), written
