"""Evaluates a formula's tree, compiled once into nested functions."""

import math
import operator
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.rounding import same
from steelmark_generator.core.tables import Table, Value
from steelmark_generator.core.units import unit
from steelmark_generator.formula.tree import (
    TABLE_FUNCTIONS,
    Column,
    Constant,
    Name,
    Node,
    Number,
    Op,
    Word,
    is_op,
    names_in,
    table_call,
    walk,
)

# `Any`, because the types of a formula's parts are checked in `dimensions`, on loading.
Env = Mapping[str, Any]
_Evaluator = Callable[[Env], Any]
_AnyEnv = TypeVar("_AnyEnv", bound=Env)


def equal(a: Value, b: Value) -> bool:
    """Whether two values are equal, ignoring floating-point error in numbers."""
    return same(a, b) if isinstance(a, float) and isinstance(b, float) else a == b


def differ(a: Value, b: Value) -> bool:
    """Whether two values differ by more than floating-point error."""
    return not equal(a, b)


def _to_integer(x: float, rounding: Callable[[float], int]) -> float:
    return float(round(x) if same(x, round(x)) else rounding(x))


def _add(a: float, b: float) -> float:
    # Terms that cancel must give exactly zero. A tiny remainder could have either sign.
    total = a + b
    return 0.0 if abs(total) < 1e-13 * abs(a) else total


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": _add,
    "-": lambda a, b: _add(a, -b),
    "*": operator.mul,
    "/": operator.truediv,
    "**": math.pow,
    "neg": operator.neg,
    "not": operator.not_,
    "<": lambda a, b: a < b and not same(a, b),
    "<=": lambda a, b: a <= b or same(a, b),
    ">": lambda a, b: a > b and not same(a, b),
    ">=": lambda a, b: a >= b or same(a, b),
    "==": equal,
    "!=": differ,
    "abs": abs,
    "min": min,
    "max": max,
    "ceil": lambda x: _to_integer(x, math.ceil),
    "floor": lambda x: _to_integer(x, math.floor),
    "round_up": lambda x, size: _to_integer(x / size, math.ceil) * size,
    "sqrt": math.sqrt,
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "asin": math.asin,
    "acos": math.acos,
    "atan": math.atan,
}


class Formula:
    """A tree that can be called with the values of its inputs."""

    def __init__(self, tree: Node, tables: Mapping[str, Table]) -> None:
        self.tree = tree
        self.tables = tables
        self.inputs = names_in(tree)
        self.has_branches = any(is_op(node, "if") for node in walk(tree))
        self._run = _compile(tree, tables)
        self._parts: dict[int, Formula] = {}

    def __call__(self, values: Env) -> Value:
        try:
            result: Value = self._run(values)
        except ZeroDivisionError:
            raise EvaluationError("the formula divides by zero") from None
        except OverflowError:
            raise EvaluationError("the result is too large") from None
        except ValueError:
            raise EvaluationError("the formula takes a root or angle that does not exist") from None
        if isinstance(result, float) and not math.isfinite(result):
            raise EvaluationError("the result is too large")
        return result

    def number(self, values: Env) -> float:
        """The value of a formula that is known to give a number."""
        result = self(values)
        assert isinstance(result, float)
        return result

    def part(self, node: Node) -> "Formula":
        """A subtree of this formula as a formula of its own, compiled once."""
        if id(node) not in self._parts:
            self._parts[id(node)] = Formula(node, self.tables)
        return self._parts[id(node)]


def holds_if_known(test: Callable[[_AnyEnv], object], known: _AnyEnv) -> bool | None:
    """Whether a test holds; None if that depends on a value that is not known.

    A test that cannot be worked out, as when it divides by zero, does not hold.
    """
    try:
        return bool(test(known))
    except KeyError:
        return None
    except EvaluationError:
        return False


def _compile(node: Node, tables: Mapping[str, Table]) -> _Evaluator:
    match node:
        case Number(fixed) | Word(fixed):
            return lambda env: fixed
        case Constant(name):
            size = math.pi if name == "pi" else unit(name).size
            return lambda env: size
        case Name(name):
            return operator.itemgetter(name)
        case Column(name, column):
            return _compile_column(name, column)
    return _compile_op(node, [_compile(arg, tables) for arg in node.args], tables)


def _compile_column(name: str, column: str) -> _Evaluator:
    # Searching a table reads so many cells that it is worth calling `cell` only for its error.
    return lambda env: row.cells[column] if column in (row := env[name]).cells else row.cell(column)


def _compile_op(node: Op, args: list[_Evaluator], tables: Mapping[str, Table]) -> _Evaluator:
    if node.op == "if":
        test, then, otherwise = args
        return lambda env: then(env) if test(env) else otherwise(env)
    if node.op in ("and", "or"):
        return _compile_logic(args, decisive=node.op == "or")
    if node.op in TABLE_FUNCTIONS:
        table, column = table_call(node)
        read, key = getattr(tables[table], node.op), args[1]
        return lambda env: read(key(env), column)
    operation = _OPERATIONS[node.op]
    if len(args) == 1:
        (only,) = args
        return lambda env: operation(only(env))
    if len(args) == 2:
        left, right = args
        # Constant operands are common, so working them out once saves much time.
        if (second := _constant_value(node.args[1], right)) is not None:
            return lambda env: operation(left(env), second)
        if (first := _constant_value(node.args[0], left)) is not None:
            return lambda env: operation(first, right(env))
        return lambda env: operation(left(env), right(env))
    return lambda env: operation(*[arg(env) for arg in args])


def _constant_value(node: Node, run: _Evaluator) -> Any:
    """The value of a part that needs no input, such as `20 * mm`; None, if it has none."""
    if not any(isinstance(part, Name | Column) for part in walk(node)):
        with suppress(ArithmeticError, ValueError, EvaluationError):
            return run({})
    return None


def _compile_logic(tests: list[_Evaluator], decisive: bool) -> _Evaluator:
    """An `and` or an `or`, which stops at the first test that gives `decisive`.

    That test settles the result even if another test lacks an input.
    """

    def run(env: Env) -> bool:
        missing = None
        for test in tests:
            try:
                if test(env) == decisive:
                    return decisive
            except KeyError as error:
                missing = error
        if missing:
            raise missing
        return not decisive

    return run
