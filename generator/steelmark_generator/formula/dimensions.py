"""Works out the type and dimension of a formula, and refuses one that adds a force to a length."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from steelmark_generator.core.errors import EvaluationError, SteelmarkError, require_known
from steelmark_generator.core.tables import Table
from steelmark_generator.core.units import ANGLE, PURE, Dimension, unit
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.tree import (
    TABLE_FUNCTIONS,
    Column,
    Constant,
    Name,
    Node,
    Number,
    Op,
    Word,
    names_in,
    table_call,
)


@dataclass(frozen=True)
class WordType:
    """The type of a value that is one of these words."""

    possible: frozenset[str]


@dataclass(frozen=True)
class RowType:
    """The type of a value that is a row of this table."""

    table: str


@dataclass(frozen=True)
class BooleanType:
    """The type of a comparison: true or false."""


ValueType = Dimension | WordType | RowType | BooleanType
_ZERO = Number(0.0, "0")  # fits every dimension
_MAX_EXPONENT = 12
# The dimensions that each of these functions takes and gives.
_SIGNATURES = {
    **dict.fromkeys(["sin", "cos", "tan"], (ANGLE, PURE)),
    **dict.fromkeys(["asin", "acos", "atan"], (PURE, ANGLE)),
    **dict.fromkeys(["ceil", "floor"], (PURE, PURE)),
}


def _describe(value_type: ValueType) -> str:
    """A type in words, for an error message."""
    names = {WordType: "a word", RowType: "a table row", BooleanType: "a comparison"}
    return names.get(type(value_type)) or str(value_type) or "a pure number"


def require(found: ValueType, wanted: ValueType, what: str) -> None:
    """Raise SteelmarkError, naming `what`, unless its type is the one wanted."""
    if found != wanted:
        raise SteelmarkError(
            f"{what} gives {_describe(found)}, but {_describe(wanted)} is needed. "
            "Correct the formula or the unit."
        )


@dataclass(frozen=True)
class NameTypes:
    """The names that a formula may use, with the type of each."""

    names: dict[str, ValueType]
    tables: Mapping[str, Table]

    def of(self, node: Node) -> ValueType:
        """The type of a tree. Raises SteelmarkError if its parts do not fit together."""
        match node:
            case Number() | Constant("pi"):
                return PURE
            case Constant(name):
                return unit(name).dimension
            case Word(text):
                return WordType(frozenset([text]))
            case Name(name):
                require_known([name], self.names, "'{}' is unknown here")
                return self.names[name]
            case Column(name, column):
                row = self.of(Name(name))
                assert isinstance(row, RowType)
                return self._column(row.table, column)
        result = self._operation(node)
        if not names_in(node):
            self._constant(node)  # so that 9**9**9 and 1/0 fail on loading
        return result

    def _column(self, table: str, column: str) -> ValueType:
        if column_unit := self.tables[table].column_unit(column):
            return column_unit.dimension
        return WordType(frozenset(str(row.cells.get(column)) for row in self.tables[table].rows))

    def _constant(self, node: Node) -> object:
        try:
            return Formula(node, self.tables)({})
        except EvaluationError as error:
            raise SteelmarkError(f"{str(error).rstrip('.')}. Correct its numbers.") from None

    def _number(self, node: Node, op: str) -> Dimension:
        found = self.of(node)
        if not isinstance(found, Dimension):
            raise SteelmarkError(f"'{op}' works on numbers, not on {_describe(found)}.")
        return found

    def _common_type(self, nodes: tuple[Node, ...], op: str) -> ValueType:
        """The type that these arguments of `op` share. Raises SteelmarkError if they differ."""
        found = [self.of(node) for node in nodes if node != _ZERO] or [PURE]
        words = [found_type.possible for found_type in found if isinstance(found_type, WordType)]
        if len(words) == len(nodes):
            if op != "if" and max(map(len, words)) > 1 and not frozenset.intersection(*words):
                raise SteelmarkError(f"the sides of '{op}' are never one word. Check the spelling.")
            return WordType(frozenset.union(*words))
        for other in found:
            if other != found[0] or isinstance(other, WordType | RowType):
                raise SteelmarkError(
                    f"'{op}' cannot mix {_describe(found[0])} with {_describe(other)}: the "
                    "dimensions differ. Give a bare number its unit, as in 2 * mm."
                )
        return found[0]

    def _operation(self, node: Op) -> ValueType:
        op, args = node.op, node.args
        match op:
            case "and" | "or" | "not":
                for arg in args:
                    require(self.of(arg), BooleanType(), f"a side of '{op}'")
            case "==" | "!=":
                self._common_type(args, op)
            case "<" | "<=" | ">" | ">=":
                self._arithmetic(op, args)
            case "if":
                require(self.of(args[0]), BooleanType(), "the test after 'if'")
                return self._common_type(args[1:], op)
            case _:
                return (
                    self._table_call(node) if op in TABLE_FUNCTIONS else self._arithmetic(op, args)
                )
        return BooleanType()

    def _arithmetic(self, op: str, args: tuple[Node, ...]) -> Dimension:
        """The dimension of an operation on numbers. Most need all their arguments to share one."""
        first, *rest = (self._number(arg, op) for arg in args)
        match op:
            case "*" | "/":
                return first.times(rest[0].power(1 if op == "*" else -1))
            case "**":
                require(rest[0], PURE, "the exponent")
                return first if first == PURE else first.power(self._exponent(args[1]))
            case "sqrt":
                return first.power(Fraction(1, 2))
            case _ if op in _SIGNATURES:
                takes, gives = _SIGNATURES[op]
                require(first, takes, f"the argument of {op}()")
                return gives
        found = [d for d, arg in zip([first, *rest], args, strict=True) if arg != _ZERO] or [PURE]
        if len(set(found)) > 1:
            self._common_type(args, op)  # raises, and names the two dimensions
        return found[0]

    def _exponent(self, node: Node) -> Fraction:
        value = None if names_in(node) else self._constant(node)
        if not isinstance(value, float) or abs(value) > _MAX_EXPONENT:
            raise SteelmarkError("the power of a value with a unit must be a small fixed number.")
        return Fraction(value).limit_denominator(1000)

    def _table_call(self, call: Op) -> ValueType:
        table, column = table_call(call)
        wanted, key = self._column(table, self.tables[table].key), self.of(call.args[1])
        result = self._column(table, column)
        if call.op == "interpolate" and (
            isinstance(wanted, WordType) or isinstance(result, WordType)
        ):
            raise SteelmarkError("interpolate() needs columns of numbers. Use lookup().")
        if not (isinstance(wanted, WordType) and isinstance(key, WordType)):
            require(key, wanted, f"the key of {call.op}()")
        return result
