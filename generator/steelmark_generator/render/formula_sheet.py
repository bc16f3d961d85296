"""The formula sheet: the bank's blocks, in the order of the code."""

from collections.abc import Collection
from dataclasses import dataclass

from steelmark_generator.core.documents import Model, read_toml, validate
from steelmark_generator.core.errors import at
from steelmark_generator.core.resources import data_folder
from steelmark_generator.core.tables import Table
from steelmark_generator.core.units import unit
from steelmark_generator.formula.mathml import MathPiece, MathPrinter, symbol_piece
from steelmark_generator.formula.parse import parse
from steelmark_generator.formula.tree import (
    TABLE_FUNCTIONS,
    Column,
    Name,
    Node,
    Op,
    names_in,
    tables_in,
)
from steelmark_generator.problem import schema
from steelmark_generator.problem.blocks import read_block
from steelmark_generator.problem.load import bank_table, common_values
from steelmark_generator.problem.text import Span, fill, symbol
from steelmark_generator.render.hints import rule_lines
from steelmark_generator.render.tables import PrintedTable, whole_table
from steelmark_generator.render.working import Line, mathml


class _EntrySpec(Model):
    title: str
    topic: str
    blocks: list[str]
    omit: list[str] = []


class _Chapter(Model):
    title: str
    entry: list[_EntrySpec]


class _Contents(Model):
    format: int = 1
    symbols: dict[str, str]
    chapter: list[_Chapter]


@dataclass(frozen=True)
class SheetFormula:
    """One formula on the formula sheet."""

    about: str
    clause: str
    lines: list[Line]


@dataclass(frozen=True)
class FormulaSheetEntry:
    """The formulas, symbols and tables under one heading of the formula sheet."""

    title: str
    rules: list[SheetFormula]
    legend: list[tuple[Span, str]]  # the symbols that no rule here defines
    tables: list[PrintedTable]


def formula_sheet(topics: Collection[str]) -> dict[str, list[FormulaSheetEntry]]:
    """The entries on these topics, by chapter title."""
    path = data_folder("banks") / "formula-sheet.toml"
    with at(path):
        contents = validate(_Contents, read_toml(path))
        chapters = {
            chapter.title: [
                _entry(entry, contents.symbols) for entry in chapter.entry if entry.topic in topics
            ]
            for chapter in contents.chapter
        }
    return {title: entries for title, entries in chapters.items() if entries}


def constants() -> list[tuple[Span, str, str]]:
    """The symbol, value and meaning of each figure that every problem shares."""
    common = common_values()
    figures = [
        (name, given.default, given.unit, given.about) for name, given in common.given.items()
    ]
    figures += [
        (name, constant.value, constant.unit, constant.about)
        for name, constant in common.constant.items()
    ]
    return [
        (symbol(name), f"{value:g} {unit(unit_name).printed}".strip(), about)
        for name, value, unit_name, about in figures
    ]


def _entry(listed: _EntrySpec, symbols: dict[str, str]) -> FormulaSheetEntry:
    blocks = [read_block(name) for name in listed.blocks]
    declared = [
        validate(schema.StepSpec, step) for block in blocks for step in block.step if "name" in step
    ]
    printed_symbols = {step.name: step.symbol for step in declared if step.symbol} | symbols
    included = [step for step in declared if step.kind != "choice" and step.name not in listed.omit]
    trees = {step.name: parse(step.formula) for step in included}
    # A table is printed in place of a step that only reads it.
    tables = dict.fromkeys(table for tree in trees.values() for table, _ in tables_in(tree))

    def leaf(node: Name | Column) -> MathPiece:
        return symbol_piece(*_symbol_for(node.name, printed_symbols))

    chunks = MathPrinter(leaf, numbers=False).chunks
    rules = [
        SheetFormula(
            fill(step.asks or step.about, str),
            step.clause,
            rule_lines("", mathml(chunks(Name(step.name))), tree, chunks),
        )
        for step in included
        if not (isinstance(tree := trees[step.name], Op) and tree.op in TABLE_FUNCTIONS)
    ]
    legend = _legend(blocks, declared, trees, printed_symbols)
    printed = [whole_table(Table(bank_table(name))) for name in tables]
    return FormulaSheetEntry(listed.title, rules, legend, printed)


def _symbol_for(name: str, printed_symbols: dict[str, str]) -> Span:
    return symbol(printed_symbols.get(name) or name.rpartition(".")[2])


def _legend(
    blocks: list[schema.Block],
    declared: list[schema.StepSpec],
    trees: dict[str, Node],
    printed_symbols: dict[str, str],
) -> list[tuple[Span, str]]:
    """The symbol and meaning of each name that the formulas use but do not define."""
    undefined = {name for tree in trees.values() for name in names_in(tree)} - trees.keys()
    meanings = {name: about for block in blocks for name, about in block.needs.items()}
    meanings |= {step.name: fill(step.asks or step.about, str) for step in declared}
    return [
        (_symbol_for(name, printed_symbols), about)
        for name, about in meanings.items()
        if name in undefined
        and (_symbol_for(name, printed_symbols).is_symbol or name in printed_symbols)
    ]
