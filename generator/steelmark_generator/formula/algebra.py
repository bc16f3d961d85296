"""Uses sympy to tell whether two formulas are equivalent. sympy gets trees, never text."""

import operator
from collections import defaultdict
from fractions import Fraction
from functools import lru_cache

import sympy

from steelmark_generator.core.rounding import NOISE
from steelmark_generator.core.units import unit
from steelmark_generator.formula.plain_algebra import ARITHMETIC, with_constants_folded
from steelmark_generator.formula.tree import Constant, Node, Number, Op, walk

# Simplifying can take very long on a large expression; those are compared only by their values.
_MAX_OPERATIONS = 250
_FUNCTIONS = {
    **ARITHMETIC,
    "**": operator.pow,
    "neg": operator.neg,
    "abs": sympy.Abs,
    **{
        name: getattr(sympy, name) for name in ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan")
    },
}


class Algebra:
    """Converts trees to sympy expressions, and compares them.

    Each distinct part that is not plain algebra (a given, a table, an `if`) becomes one symbol.
    Those in `positive` are assumed to be above zero.
    """

    def __init__(self, positive: frozenset[Node]) -> None:
        self._positive = positive
        self._symbols: dict[Node, sympy.Symbol] = {}

    def expression(self, node: Node) -> sympy.Expr:
        """The sympy expression for a tree."""
        match node:
            case Number(value):
                return sympy.Rational(Fraction(repr(value)))
            case Constant("pi"):
                return sympy.pi
            case Constant("deg"):
                return sympy.pi / 180
            case Constant(name):
                return sympy.Rational(Fraction(unit(name).size))
            case Op(op, args) if op in _FUNCTIONS:
                return _FUNCTIONS[op](*map(self.expression, args))
            case Op("min" | "max" as op, args):
                # sympy's own Min tries to order its arguments, which is slow on long formulas.
                ordered = sorted(map(self.expression, args), key=sympy.default_sort_key)
                return sympy.Function(f"{op}_of")(*ordered)
            case Op("ceil" | "floor" | "round_up" as op, args):
                return sympy.Function(f"{op}_of")(*map(self.expression, args))
        if node not in self._symbols:
            sign = {"positive": True} if node in self._positive else {"real": True}
            self._symbols[node] = sympy.Symbol(f"x{len(self._symbols)}", **sign)
        return self._symbols[node]

    def proves_equal(self, a: Node, b: Node) -> bool:
        """Whether sympy can prove two trees equal. False does not prove them different."""
        difference = self.expression(a) - self.expression(b)
        return bool(
            sympy.count_ops(difference) <= _MAX_OPERATIONS and sympy.simplify(difference) == 0
        )


@lru_cache(maxsize=4096)
def formulas_agree(a: Node, b: Node, tolerance: float) -> bool:
    """Whether two small, plain formulas multiply out to the same terms, give or take rounding."""
    algebra = Algebra(frozenset(leaf for tree in (a, b) for leaf in walk(tree)))
    (numerator_a, denominator_a), (numerator_b, denominator_b) = (
        algebra.expression(with_constants_folded(tree)).as_numer_denom() for tree in (a, b)
    )
    terms_a, terms_b = _terms(numerator_a * denominator_b), _terms(numerator_b * denominator_a)
    if not terms_b or terms_a.keys() != terms_b.keys():
        return False
    return all(abs(terms_a[term] / size - 1) <= tolerance + NOISE for term, size in terms_b.items())


def _terms(product: sympy.Expr) -> dict[sympy.Expr, complex]:
    """Each term of the expanded product, with its coefficient."""
    coefficients: dict[sympy.Expr, complex] = defaultdict(complex)
    for term in sympy.Add.make_args(sympy.expand(product)):
        coefficient, symbols = term.as_independent(*term.free_symbols, as_Add=False)
        coefficients[symbols] += complex(coefficient)
    largest = max(map(abs, coefficients.values()))
    return {
        term: coefficient
        for term, coefficient in coefficients.items()
        if abs(coefficient) > NOISE * largest
    }
