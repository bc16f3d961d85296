"""Plain algebra, as a student types it: sums, products and small powers of symbols."""

import math
import operator
from typing import NamedTuple

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.tree import (
    Constant,
    Name,
    Node,
    Number,
    Op,
    map_arguments,
    names_in,
)

ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_PRECEDENCE = {"+": 1, "-": 1, "neg": 1, "*": 2, "/": 2, "**": 3}
# These bound the time that sympy can take to multiply a formula out.
_MAX_TERMS = 200
_MAX_DEGREE = 24


def number(value: float) -> Node:
    """The tree of a number, written to at most six decimals."""
    size = Number(abs(value), f"{abs(value):.6f}".rstrip("0").rstrip("."))
    return Op("neg", (size,)) if value < 0 else size


def as_text(node: Node, outer_precedence: int = 0) -> str:
    """A tree as a student would type it, in brackets if it binds less than the outer operator."""
    match node:
        case Number(text=text) | Name(text) | Constant(text):
            return text
        case Op("sqrt", (inner,)):
            return f"sqrt({as_text(inner)})"
        case Op("neg", (inner,)):
            text = f"-{as_text(inner, 2)}"
        case Op("**", (left, right)):
            text = f"{as_text(left, 4)}^{as_text(right, 4)}"
        case Op("+" | "-" as op, (left, right)):
            text = f"{as_text(left, 1)} {op} {as_text(right, 2)}"
        case Op("*" | "/" as op, (left, right)):
            text = f"{as_text(left, 2)}{op}{as_text(right, 3)}"
        case _:
            raise EvaluationError("a formula to be typed may hold only + - * / ^, sqrt and pi")
    return f"({text})" if _PRECEDENCE[node.op] < outer_precedence else text


def with_constants_folded(node: Node) -> Node:
    """The tree with each part that holds no symbol replaced by its value."""
    if not names_in(node):
        return Number(value := Formula(node, {}).number({}), repr(value))
    return map_arguments(node, with_constants_folded)


class _ExpandedSize(NamedTuple):
    """The most terms in a formula's numerator and denominator, and its degree, once expanded."""

    above: int = 1
    below: int = 1
    degree: float = 1


def require_small(node: Node) -> None:
    """Raise EvaluationError if the formula is too large for sympy to expand quickly."""
    _checked_size(with_constants_folded(node))


def _checked_size(node: Node) -> _ExpandedSize:
    """The size of a tree once expanded. Raises EvaluationError if any part is too large."""
    if not isinstance(node, Op):
        return _ExpandedSize(degree=float(isinstance(node, Name)))
    left = _checked_size(node.args[0])
    if node.op in ("neg", "sqrt"):
        return left
    if node.op == "**":
        size = _size_of_power(left, node.args[1])
    else:
        above, below, degree = _checked_size(node.args[1])
        if node.op == "/":
            above, below = below, above
        if node.op in ("+", "-"):
            is_polynomial = left.below == below == 1
            degree = max(left.degree, degree) if is_polynomial else left.degree + degree
            size = _ExpandedSize(
                left.above * below + above * left.below, left.below * below, degree
            )
        else:
            size = _ExpandedSize(left.above * above, left.below * below, left.degree + degree)
    if size.above * size.below > _MAX_TERMS or size.degree > _MAX_DEGREE:
        raise EvaluationError("it is far longer, multiplied out, than any answer here. Simplify it")
    return size


def _size_of_power(base: _ExpandedSize, exponent: Node) -> _ExpandedSize:
    if not isinstance(exponent, Number) or exponent.value % 0.5 or abs(exponent.value) > 12:
        raise EvaluationError("a power must be a small whole number, or a half")
    times = math.ceil(abs(exponent.value))
    above, below = (math.comb(terms + times - 1, times) for terms in (base.above, base.below))
    if exponent.value < 0:
        above, below = below, above
    return _ExpandedSize(above, below, base.degree * times)
