"""Prints a formula as MathML, in the author's order, with symbols or with numbers."""

import re
from collections.abc import Callable, Hashable
from functools import lru_cache
from html import escape
from typing import NamedTuple

from steelmark_generator.core.rounding import digits
from steelmark_generator.core.units import ANGLE, Unit, unit
from steelmark_generator.formula.tree import (
    COMPARISONS,
    TABLE_FUNCTIONS,
    Column,
    Constant,
    Name,
    Node,
    Number,
    Op,
    Word,
    is_op,
    variables_in,
)

_RELATION, _SUM, _PRODUCT, _FRACTION, _POWER, _ATOM = range(6)
_SIGNS = {"-": "−", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠", "<": "&lt;", ">": "&gt;"}
_BRACKETS = {"ceil": "⌈⌉", "floor": "⌊⌋", "abs": "||"}
_TIMES = "<mo>×</mo>"
_COMMA = "<mo>,</mo>"
_SPACE = '<mspace width="0.17em"/>'


class MathPiece(NamedTuple):
    """The MathML of part of a formula, with what decides the brackets and signs around it."""

    markup: str
    precedence: int = _ATOM
    starts_with_digit: bool = False


Leaf = Callable[[Name | Column], MathPiece]


def symbol_piece(text: str, sub: str, is_symbol: bool) -> MathPiece:
    """The MathML of a symbol or a name, with its subscript."""
    base = f"<mi>{escape(text)}</mi>" if is_symbol else f"<mtext>{escape(text)}</mtext>"
    if sub:
        return MathPiece(f"<msub>{base}<mtext>{escape(sub)}</mtext></msub>")
    return MathPiece(base, _PRODUCT if "/" in text else _ATOM)


def word_piece(text: str) -> MathPiece:
    """The MathML of plain text."""
    return MathPiece(f"<mtext>{escape(text)}</mtext>")


@lru_cache(maxsize=4096)
def number_piece(value: float, shown_in: Unit, exact: bool) -> MathPiece:
    """The MathML of a number in N and mm, as in a textbook: 45.27 kN is 45.27 × 10³."""
    if shown_in.dimension == ANGLE:
        text, power = digits(value / unit("degrees").size, exact)
        text += "°"
    elif shown_in.dimension.force and shown_in.size in (1e3, 1e6) and value:
        text, power = digits(shown_in.express(value), exact)
        power += 3 if shown_in.size == 1e3 else 6
    else:
        text, power = digits(value, exact)
    markup = f"<mn>{text}</mn>"
    if power:
        markup += f"{_TIMES}<msup><mn>10</mn><mn>{power}</mn></msup>"
    return MathPiece(markup, _RELATION if value < 0 else _PRODUCT if power else _ATOM, True)


class MathPrinter:
    """Writes trees as MathML. `leaf` writes each name; `numbers` says if it writes values."""

    def __init__(self, leaf: Leaf, numbers: bool) -> None:
        self.leaf, self.numbers = leaf, numbers

    def chunks(self, node: Node) -> list[str]:
        """The formula in pieces between which a narrow screen may break the line."""
        match node:
            case Op("+" | "-" as op, (left, right)):
                sign = f'<mo form="infix">{_SIGNS.get(op, op)}</mo>'
                return [*self.chunks(left), sign + self._operand(right, _PRODUCT)]
            case Op("min" | "max" as op, args):
                first, *middle, last = (self.piece(arg).markup for arg in args)
                return [
                    f'<mi>{op}</mi><mo stretchy="false">(</mo>{first}{_COMMA}',
                    *(markup + _COMMA for markup in middle),
                    f'{last}<mo stretchy="false">)</mo>',
                ]
            case Op("round_up", (value, size)):
                words = _word("rounded up to a multiple of")
                return [*self.chunks(value), words + self.piece(size).markup]
        return [self.piece(node).markup]

    def piece(self, node: Node) -> MathPiece:
        """The MathML of a whole tree."""
        match node:
            case Number():
                return MathPiece(f"<mn>{node.text}</mn>", _ATOM, True)
            case Word(text):
                return word_piece(text)
            case Constant("pi"):
                return MathPiece("<mi>π</mi>")
            case Constant(name) if self.numbers:
                return number_piece(unit(name).size, unit(name), exact=True)
            case Constant(name):
                return word_piece(unit(name).printed)
            case Name() | Column():
                return self.leaf(node)
            case Op("*", (Number(size), Constant(name))) if name != "pi" and self.numbers:
                return number_piece(size * unit(name).size, unit(name), exact=True)
        return self._operation(node)

    def _operand(self, node: Node, precedence: int) -> str:
        """The markup of a tree, in brackets if its precedence is below `precedence`."""
        piece = self.piece(node)
        return piece.markup if piece.precedence >= precedence else _fenced(piece.markup)

    def _operation(self, node: Op) -> MathPiece:
        """The MathML of an operation whose operands may need brackets."""
        match node.op, node.args:
            case "+" | "-", _:
                return MathPiece("".join(self.chunks(node)), _SUM, True)
            case "round_up", _:
                return MathPiece("".join(self.chunks(node)), _RELATION)
            case "neg", (operand,):
                return MathPiece(
                    f'<mo form="prefix">−</mo>{self._operand(operand, _PRODUCT)}', _SUM, True
                )
            case "*", (left, right):
                return self._product(self.piece(left), self.piece(right), is_op(left, "neg"))
            case "**", (base, power):
                rows = _rows(self._operand(base, _ATOM), self.piece(power).markup)
                return MathPiece(f"<msup>{rows}</msup>", _POWER, isinstance(base, Number))
            case "and" | "or", args:
                terms = (
                    _fenced(self.piece(arg).markup)
                    if is_op(arg, "and", "or")
                    else self.piece(arg).markup
                    for arg in args
                )
                return MathPiece(_word(node.op).join(terms), _RELATION)
        return _function_piece(node, [self.piece(arg).markup for arg in node.args])

    def _product(self, left: MathPiece, right: MathPiece, negated: bool) -> MathPiece:
        first = left.markup if left.precedence >= _PRODUCT or negated else _fenced(left.markup)
        fenced = right.precedence < _PRODUCT
        second = _fenced(right.markup) if fenced else right.markup
        between = _TIMES if self.numbers or (right.starts_with_digit and not fenced) else _SPACE
        return MathPiece(
            first + between + second, _SUM if negated else _PRODUCT, left.starts_with_digit
        )


def _function_piece(node: Op, parts: list[str]) -> MathPiece:
    """The MathML of a function, fraction or comparison, from the markup of its arguments."""
    match node.op:
        case "/":
            return MathPiece(f"<mfrac>{_rows(*parts)}</mfrac>", _FRACTION, True)
        case "not":
            return MathPiece(_word("not") + _fenced(parts[0]), _RELATION)
        case "if":
            test, then, otherwise = parts
            return MathPiece(
                _fenced(f"{then}{_word('if')}{test}{_COMMA}{_word('else')}{otherwise}")
            )
        case "sqrt":
            return MathPiece(f"<msqrt>{parts[0]}</msqrt>", _POWER)
        case op if op in COMPARISONS:
            return MathPiece(_comparison_sign(node).join(parts), _RELATION)
        case op if op in _BRACKETS:
            return MathPiece(_fenced(parts[0], *_BRACKETS[op]))
        case op if op in TABLE_FUNCTIONS:
            return MathPiece(
                f"<mtext>from the table, for</mtext>{_SPACE}{_SPACE}{parts[1]}", _RELATION
            )
        case "asin" | "acos" | "atan":
            name = f"<msup><mi>{node.op[1:]}</mi><mn>−1</mn></msup>"
        case _:
            name = f"<mi>{node.op}</mi>"
    return MathPiece(name + _fenced(_COMMA.join(parts)), _POWER)


def with_numbers(tree: Node, leaf: Leaf, source: Hashable) -> list[str]:
    """The chunks of a formula with numbers in place of names, as from `MathPrinter`.

    The layout is cached for the whole class. `source`, whatever the tree comes from, is part of
    the cache's key, because two trees are equal even if one writes 1.1 and the other 1.10.
    """
    pieces = [leaf(node) for node in _leaves(tree)]
    templates = _templates(tree, tuple(piece[1:] for piece in pieces), source)
    markups = [piece.markup for piece in pieces]
    return [template.format(*markups) for template in templates]


_leaves = lru_cache(maxsize=4096)(variables_in)


@lru_cache(maxsize=4096)
def _templates(tree: Node, shapes: tuple[tuple[int, bool], ...], _source: Hashable) -> list[str]:
    """A format string for each chunk, with a field for each leaf.

    `shapes` holds each leaf's `MathPiece` without its markup, which decides the brackets around it.
    """
    fields = {
        node: MathPiece(f"<<{place}>>", *shape)
        for place, (node, shape) in enumerate(zip(_leaves(tree), shapes, strict=True))
    }
    chunks = MathPrinter(fields.__getitem__, numbers=True).chunks(tree)
    escaped = (chunk.replace("{", "{{").replace("}", "}}") for chunk in chunks)
    return [re.sub(r"<<(\d+)>>", r"{\1}", chunk) for chunk in escaped]


def _word(text: str) -> str:
    return f"<mtext>\xa0{text}\xa0</mtext>"


def _comparison_sign(comparison: Op) -> str:
    """The sign, or "is" before a word: "if lacing is single"."""
    if isinstance(comparison.args[1], Word):
        return _word("is" if comparison.op == "==" else "is not")
    return f"<mo>{_SIGNS[comparison.op]}</mo>"


def _rows(*markups: str) -> str:
    return "".join(f"<mrow>{markup}</mrow>" for markup in markups)


def _fenced(markup: str, opening: str = "(", closing: str = ")") -> str:
    return f'<mrow class="fenced"><mo>{opening}</mo><mrow>{markup}</mrow><mo>{closing}</mo></mrow>'
