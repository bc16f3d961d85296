"""Turns a formula's text into a tree. Python's parser reads it; nothing ever runs it."""

import ast
import math
import re
import warnings
from collections.abc import Callable, Container
from functools import lru_cache

from steelmark_generator.core.errors import SteelmarkError, require_known
from steelmark_generator.formula.tree import (
    CONSTANTS,
    FUNCTIONS,
    TABLE_FUNCTIONS,
    Column,
    Constant,
    Name,
    Node,
    Number,
    Op,
    Word,
    map_leaves,
)

NAME = r"[A-Za-z][A-Za-z0-9_]*(?:\.[A-Za-z][A-Za-z0-9_]*)*"
_SYNTAX_WORDS = ("if", "else", "and", "or", "not")
RESERVED = frozenset((*_SYNTAX_WORDS, *FUNCTIONS, *CONSTANTS, "answer"))

_MAX_LENGTH = 600
_MAX_DEPTH = 40
_WORD_OR_NAME = re.compile(rf"""("[^"]*"|'[^']*')|(?<![\w.])({NAME})""")
_OPERATORS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.USub: "neg",
    ast.Not: "not",
    ast.And: "and",
    ast.Or: "or",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
}


def rename(text: str, change: Callable[[str], str]) -> str:
    """The same formula with each name changed. Quoted words, units and functions stay."""
    return _WORD_OR_NAME.sub(
        lambda found: found[0] if found[1] or found[2] in RESERVED else change(found[2]), text
    )


def parse(text: str, rows: Container[str] = ()) -> Node:
    """The tree of a formula's text. Raises SteelmarkError if it cannot be read.

    `rows` holds the names whose value is a table row, so that `section.h` is a column.
    """

    def as_column(leaf: Node) -> Node:
        row, _, cell = (leaf.name if isinstance(leaf, Name) else "").rpartition(".")
        return Column(row, cell) if row in rows else leaf

    return map_leaves(_parse(text), as_column)


@lru_cache(maxsize=4096)
def _parse(text: str) -> Node:
    if len(text) > _MAX_LENGTH:
        raise SteelmarkError(f"the formula is over {_MAX_LENGTH} characters. Split it into steps.")
    # Every name gets a stand-in, since `lambda` is a keyword and `top.f_cd` is not an attribute.
    names: dict[str, str] = {}

    def stand_in(name: str) -> str:
        names[key := f"_{len(names)}"] = name
        return key

    source = rename(" ".join(text.split()), stand_in).replace("^", "**")
    try:
        if "#" in source or "\\" in source:
            raise SyntaxError
        with warnings.catch_warnings(action="error"):
            body = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise SteelmarkError(
            f"cannot read the formula '{text}'. Check its brackets, and write * to multiply."
        ) from None
    return _Converter(text, source, names).convert(body, 0)


class _Converter:
    """Converts Python's syntax tree to a formula's, and refuses all other syntax."""

    def __init__(self, text: str, source: str, names: dict[str, str]) -> None:
        self.text, self.source, self.names = text, source, names

    def convert(self, node: ast.expr, depth: int) -> Node:
        """The formula tree for a node that is nested this deep."""
        if depth > _MAX_DEPTH:
            raise SteelmarkError("the formula is nested too deeply. Split it into steps.")

        def op(name: str, *args: ast.expr) -> Op:
            return Op(name, tuple(self.convert(arg, depth + 1) for arg in args))

        match node:
            case ast.Constant(value=str(word)):
                return Word(word)
            case ast.Constant(value=int() | float()):
                return self._number(ast.get_source_segment(self.source, node) or "")
            case ast.Name(id=name) if name in CONSTANTS:
                return Constant(name)
            case ast.Name(id=name) if name in self.names:
                return Name(self.names[name])
            case ast.UnaryOp(op=ast.UAdd()):
                return self.convert(node.operand, depth + 1)
            case ast.UnaryOp() if type(node.op) in _OPERATORS:
                return op(_OPERATORS[type(node.op)], node.operand)
            case ast.BinOp() if type(node.op) in _OPERATORS:
                return op(_OPERATORS[type(node.op)], node.left, node.right)
            case ast.BoolOp():
                return op(_OPERATORS[type(node.op)], *node.values)
            case ast.IfExp():
                return op("if", node.test, node.body, node.orelse)
            case ast.Compare() if all(type(sign) in _OPERATORS for sign in node.ops):
                sides = [node.left, *node.comparators]
                tests = [op(_OPERATORS[type(s)], *sides[i : i + 2]) for i, s in enumerate(node.ops)]
                return tests[0] if len(tests) == 1 else Op("and", tuple(tests))
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                require_known(
                    [self.names.get(name, name)], FUNCTIONS, "a formula may not call '{}'"
                )
                return _checked_call(op(name, *node.args))
        raise SteelmarkError(
            f"'{self.text}' holds something that a formula may not. Use numbers, names, "
            "+ - * / ^, comparisons, 'a if test else b' and the listed functions."
        )

    def _number(self, text: str) -> Number:
        if not re.fullmatch(r"[\d.]+([eE][-+]?\d+)?", text) or not math.isfinite(float(text)):
            raise SteelmarkError(f"'{text}' is not a usable number. Write it like 2.5 or 2e5.")
        return Number(float(text), text)


def _checked_call(call: Op) -> Op:
    least, most = FUNCTIONS[call.op]
    if not least <= len(call.args) <= most:
        takes = f"{least}" if least == most else f"{least} to {most}"
        raise SteelmarkError(f"{call.op}() takes {takes} argument(s), not {len(call.args)}.")
    if call.op in TABLE_FUNCTIONS and not all(isinstance(arg, Word) for arg in call.args[::2]):
        raise SteelmarkError(f"write it as {call.op}('table', key, 'column').")
    return call
