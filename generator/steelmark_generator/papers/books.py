"""The books that students may bring to a test, and the tables that a paper then need not print."""

from collections.abc import Collection, Iterable
from itertools import groupby
from typing import Literal

from steelmark_generator.core.tables import Row, Table, Value
from steelmark_generator.problem.load import bank_table
from steelmark_generator.problem.model import Problem

Book = Literal["IS 800", "steel tables"]
_TITLES: dict[Book, str] = {"IS 800": "IS 800:2007", "steel tables": "steel tables"}
_BOOK_OF_TABLE: dict[str, Book] = {
    "angle-strut-constants": "IS 800",
    "effective-lengths": "IS 800",
    "imperfection-factors": "IS 800",
    "angle-gauges": "steel tables",
    "angles": "steel tables",
    "channels": "steel tables",
    "i-sections": "steel tables",
}
_IN_THE_CODE = {"Z_p"}  # Annex H has the plastic moduli, and SP 6(1) does not
_IN_NO_BOOK = {"I_t", "I_w"}


def permission_sentence(books: Collection[Book]) -> str:
    """The instruction that says which books are allowed."""
    if not books:
        return "No code book or table is permitted."
    titles = " and ".join(title for book, title in _TITLES.items() if book in books)
    note = "" if "steel tables" in books else " The section properties that you need are printed."
    return f"Use of {titles} is permitted.{note}"


def tables_in_books(problem: Problem, books: Collection[Book]) -> set[str]:
    """The titles of the problem's tables that students can read in these books instead."""
    unlisted_columns = _IN_NO_BOOK | (set() if "IS 800" in books else _IN_THE_CODE)
    in_books, to_print = set[str](), set[str]()
    for name, spec in problem.spec.tables.items():
        choices = (step for step in problem.steps if problem.rows.get(step) == name)
        columns = {column for step in choices for column in problem.columns_used(step)}
        is_in_book = _BOOK_OF_TABLE.get(name) in books and spec == bank_table(name)
        (in_books if is_in_book and not columns & unlisted_columns else to_print).add(spec.title)
    return in_books - to_print


def section_lists(problem: Problem, left_out: Collection[str]) -> list[str]:
    """A sentence for each table of sections that is not printed, to name the sections in it."""
    lists = dict.fromkeys(
        _row_names(step.options.listed, step.options.table)
        for step in problem.written
        if step.options and step.options.table and step.options.table.title in left_out
    )
    return [f"Choose among these sections of the steel tables: {names}." for names in lists]


def _row_names(options: Iterable[Value], table: Table) -> str:
    """The names of these sections by series. Consecutive rows are written as "first to last"."""
    offered = [row for row in options if isinstance(row, Row)]
    parts = []
    for series, group in groupby(offered, key=lambda row: row.name.partition(" ")[0]):
        rows = list(group)
        start = table.rows.index(rows[0])
        sizes = [row.name.partition(" ")[2].partition(" @")[0] for row in rows]
        is_run = len(rows) > 2 and table.rows[start : start + len(rows)] == rows
        listed = f"{sizes[0]} to {sizes[-1]}" if is_run else ", ".join(dict.fromkeys(sizes))
        parts.append(f"{series} {listed}")
    return "; ".join(parts)
