"""Does the arithmetic that is left in a formula once numbers are put in for some symbols."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache, reduce

from steelmark_generator.formula.plain_algebra import ARITHMETIC, number
from steelmark_generator.formula.tree import Node, Number, Op, is_op, names_in

_LARGEST_DENOMINATOR = 1000  # beyond this, the arithmetic is easier to read than its result


@lru_cache(maxsize=4096)
def simplified(node: Node) -> Node:
    """Returns an equal formula with its numbers gathered: `a/(1 + 2*1 + 1)` becomes `a/4`.

    Symbols keep their order, and nothing is multiplied out or rounded.
    """
    if not isinstance(node, Op):
        return node
    value = _exact_value(node)
    if value is not None and value.denominator <= _LARGEST_DENOMINATOR:
        if _is_short_decimal(value):
            return number(float(value))
        return Op("/", (number(value.numerator), number(value.denominator)))
    node = Op(node.op, tuple(map(simplified, node.args)))
    if node.op in ("+", "-") and _exact_value(node.args[1]) == 0:
        return node.args[0]
    if node.op == "+" and _exact_value(node.args[0]) == 0:
        return node.args[1]
    return _with_one_coefficient(node) if node.op in ("*", "/") else node


def _is_short_decimal(value: Fraction) -> bool:
    return (value * 1000).denominator == 1


def _exact_value(node: Node) -> Fraction | None:
    """The value of a tree that holds only numbers and the four operations."""
    if isinstance(node, Number):
        return Fraction(repr(node.value))
    if not is_op(node, *ARITHMETIC):
        return None
    left, right = map(_exact_value, node.args)
    if left is None or right is None or (node.op == "/" and not right):
        return None
    return Fraction(ARITHMETIC[node.op](left, right))


def factors_of(node: Node, power: int = 1) -> Iterator[tuple[Node, int]]:
    """Each factor of a product, with 1 if it multiplies and -1 if it divides."""
    if is_op(node, "*", "/"):
        yield from factors_of(node.args[0], power)
        yield from factors_of(node.args[1], power if node.op == "*" else -power)
    else:
        yield node, power


def _cancelled(factors: list[tuple[Node, int]]) -> list[tuple[Node, int]]:
    """The factors, without those that are in both the numerator and the denominator."""
    kept: list[tuple[Node, int]] = []
    for factor, power in factors:
        if names_in(factor) and (factor, -power) in kept:
            kept.remove((factor, -power))
        else:
            kept.append((factor, power))
    return kept


def _with_one_coefficient(product: Node) -> Node:
    """The product with its common factors cancelled, and its numbers multiplied together."""
    written = list(factors_of(product))
    factors = _cancelled(written)
    numbers = [
        (value, power) for part, power in factors if (value := _exact_value(part)) is not None
    ]
    values = [value for value, _ in numbers]
    if 0 in values or (len(values) < 2 and 1 not in values and factors == written):
        return product
    coefficient = Fraction(math.prod(value**power for value, power in numbers))
    if coefficient.denominator > _LARGEST_DENOMINATOR:
        return product
    top, bottom = float(coefficient.numerator), float(coefficient.denominator)
    if top != 1 and _is_short_decimal(coefficient) and any(v.denominator > 1 for v in values):
        top, bottom = float(coefficient), 1.0  # 0.9/1.25 is 0.72, and not 18/25
    symbolic = [(part, power) for part, power in factors if _exact_value(part) is None]
    ends = [(number(end), power) for end, power in ((top, 1), (bottom, -1)) if end != 1]
    return product_of([*ends, *symbolic])


def product_of(factors: list[tuple[Node, int]]) -> Node:
    """The product or quotient of these factors, which are as `factors_of` gives them."""

    def side(power: int) -> Node:
        parts = [part for part, own in factors if own == power] or [number(1)]
        return reduce(lambda left, right: Op("*", (left, right)), parts)

    return side(1) if side(-1) == number(1) else Op("/", (side(1), side(-1)))
