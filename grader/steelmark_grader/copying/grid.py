"""Finds rows of figures near a given row, in a time that does not grow with their number."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Generic, TypeVar

Item = TypeVar("Item")
Figures = Sequence[float | None]

_MOST_VISITS = 3000  # else a row with many blanks would be compared with the whole class
_ITEMS = "items"


def _cell(figure: float) -> int:
    """Returns a figure's cell. Cells are 1% wide for large figures, and 0.01 wide near zero."""
    return math.floor(100 * math.asinh(figure))


class Grid(Generic[Item]):
    """A tree with a level for each figure. Its nodes are bare dicts: there may be millions."""

    def __init__(self) -> None:
        self._root: dict[int | str | None, Any] = {}  # by cell; the last level holds `_ITEMS`

    def add(self, figures: Figures, item: Item) -> None:
        """Stores an item under its row of figures."""
        node = self._root
        for figure in figures:
            node = node.setdefault(None if figure is None else _cell(figure), {})
        node.setdefault(_ITEMS, []).append(item)

    def near(self, figures: Figures, reach: int) -> Iterator[Item]:
        """Yields the items within `reach` cells in every figure, nearest cells first.

        A figure that is None matches any.
        """
        gaps = sorted(range(-reach, reach + 1), key=abs, reverse=True)
        cells = [None if figure is None else _cell(figure) for figure in figures]
        waiting = [(self._root, 0)]
        for _ in range(_MOST_VISITS):
            if not waiting:
                return
            node, depth = waiting.pop()
            if depth == len(cells):
                yield from node.get(_ITEMS, ())
            elif (cell := cells[depth]) is None:
                waiting += [(child, depth + 1) for child in node.values()]
            else:
                waiting += [(node[cell + gap], depth + 1) for gap in gaps if cell + gap in node]
