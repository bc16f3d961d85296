"""The tree of a formula."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeGuard

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

# The least and the most arguments of each function that a formula may call.
FUNCTIONS = {
    **dict.fromkeys(["sqrt", "abs", "ceil", "floor"], (1, 1)),
    **dict.fromkeys(["sin", "cos", "tan", "asin", "acos", "atan"], (1, 1)),
    "min": (2, 20),
    "max": (2, 20),
    "round_up": (2, 2),
    "lookup": (3, 3),
    "interpolate": (3, 3),
}
TABLE_FUNCTIONS = ("lookup", "interpolate")
CONSTANTS = ("pi", "mm", "cm", "m", "N", "kN", "Pa", "MPa", "deg", "kg", "mps")


@dataclass(frozen=True, slots=True)
class Number:
    """A literal number, with the text in which the author wrote it."""

    value: float
    text: str = field(compare=False)


@dataclass(frozen=True, slots=True)
class Word:
    """A literal word, written in quotes."""

    text: str


@dataclass(frozen=True, slots=True)
class Constant:
    """Pi, or a unit."""

    name: str


@dataclass(frozen=True, slots=True)
class Name:
    """A reference to a given, a constant or a step."""

    name: str


@dataclass(frozen=True, slots=True)
class Column:
    """A cell of the table row that a given or a choice holds: `section.t_f`."""

    name: str
    column: str


@dataclass(frozen=True, slots=True)
class Op:
    """An operator or a function. The arguments of `if` are test, then, otherwise."""

    op: str
    args: tuple["Node", ...]
    _hash: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        # Trees are the keys of caches, and would otherwise be walked at each look-up.
        object.__setattr__(self, "_hash", hash((self.op, self.args)))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[object, ...]:
        return Op, (self.op, self.args)  # another process hashes text differently


Node = Number | Word | Constant | Name | Column | Op


def is_op(node: Node, *ops: str) -> TypeGuard[Op]:
    """Whether a node is one of these operators or functions."""
    return isinstance(node, Op) and node.op in ops


def walk(node: Node) -> Iterator[Node]:
    """Every node of a tree, each parent before its arguments."""
    yield node
    if isinstance(node, Op):
        for arg in node.args:
            yield from walk(arg)


def variables_in(node: Node) -> list[Name | Column]:
    """The names and table cells that a tree reads, each once, in order of appearance."""
    return list(dict.fromkeys(part for part in walk(node) if isinstance(part, Name | Column)))


def names_in(node: Node) -> tuple[str, ...]:
    """The names that a tree reads, each once, in order of appearance."""
    return tuple(dict.fromkeys(n.name for n in walk(node) if isinstance(n, Name | Column)))


def tables_in(node: Node) -> list[tuple[str, str]]:
    """Each table that the formula reads, with the column."""
    return [table_call(n) for n in walk(node) if is_op(n, *TABLE_FUNCTIONS)]


def table_call(call: Op) -> tuple[str, str]:
    """The table and the column that a call of `lookup` or `interpolate` reads."""
    table, _, column = call.args
    assert isinstance(table, Word) and isinstance(column, Word)  # the parser checks this
    return table.text, column.text


def map_arguments(node: Node, change: Callable[[Node], Node]) -> Node:
    """A copy of an operation with `change` applied to each argument. A leaf is left as it is."""
    return Op(node.op, tuple(map(change, node.args))) if isinstance(node, Op) else node


def map_leaves(node: Node, change: Callable[[Node], Node]) -> Node:
    """A copy of the tree with `change` applied to each leaf."""
    if isinstance(node, Op):
        return Op(node.op, tuple(map_leaves(arg, change) for arg in node.args))
    return change(node)
