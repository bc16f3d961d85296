"""Tables of sections and code values: rows by name, columns with units."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from steelmark_generator.core.documents import Model
from steelmark_generator.core.errors import EvaluationError, require_known, suggest
from steelmark_generator.core.rounding import same
from steelmark_generator.core.units import Unit, unit

# What a weight is divided by to give kg/m. Books take g as 9.81 or as 10.
_PER_KILOGRAM = {"kg/m": (1,), "n/m": (9.81, 10), None: (1, 9.81, 10)}
# They are ignored, because the question says how many sections there are, and how they face.
_WORDS_FOR_A_COUNT = re.compile(
    r"^(?:[12]|one|two|single|double|pair of) ?(?:nos?\.? ?)?(?:[-x×*] ?)?(?=[a-z∠])"
    r"|,? ?\(?(back|toe|face).to.\1\)?$"
)


class TableSpec(Model):
    """A table as stored. A heading is `name`, or `name [unit]` for a column of numbers."""

    title: str
    headings: list[str]
    rows: list[list[str]]


@dataclass(frozen=True, slots=True)
class Row:
    """One row of a table, such as a section. Its numbers are in internal units."""

    name: str
    cells: Mapping[str, float | str] = field(compare=False, repr=False)

    def cell(self, column: str) -> float | str:
        """The value in a column. Raises EvaluationError if the cell is empty."""
        if column not in self.cells:
            raise EvaluationError(f"the table has no {column} for {self.name}. Use another row.")
        return self.cells[column]


class Table:
    """A table ready for look-ups. Its first column is the key."""

    def __init__(self, spec: TableSpec) -> None:
        self.title = spec.title
        self.units: dict[str, Unit | None] = {}  # None for a column of words
        for heading in spec.headings:
            name, bracket, rest = heading.partition("[")
            self.units[name.strip()] = unit(rest.rstrip("] ")) if bracket else None
        self.key = next(iter(self.units))
        self.rows = [self._row(cells) for cells in spec.rows]
        self._by_name = {_normalised(row.name): row for row in self.rows}

    def _row(self, cells: list[str]) -> Row:
        values = {
            column: float(cell) * column_unit.size if column_unit else cell
            for (column, column_unit), cell in zip(self.units.items(), cells, strict=True)
            if cell
        }
        return Row(cells[0], values)

    def column_unit(self, column: str) -> Unit | None:
        """The unit of a column, or None for a column of words."""
        require_known([column], self.units, "the table has no '{}'")
        return self.units[column]

    def find(self, name: str, offered: Iterable["Value"] = ()) -> Row:
        """The row that a person means by `mb300`, `2 ISA 80 × 80 × 8` or `ISHB 300 @ 618 N/m`.

        An angle that is `offered` as a choice may be written with its shorter leg first.
        """
        if row := (
            self._by_name.get(_normalised(name))
            or _section_meant(name, self.rows)
            or _section_meant(name, offered, swaps_legs=True)
        ):
            return row
        raise EvaluationError(
            f"'{name}' is not in the table. {suggest(name, (row.name for row in self.rows))}"
        )

    def lookup(self, key: float | str, column: str) -> float | str:
        """The value in `column` of the row with this key."""
        if isinstance(key, str):
            return self.find(key).cell(column)
        for row in self.rows:
            if same(float(row.cell(self.key)), key):
                return row.cell(column)
        raise EvaluationError(f"'{self.title}' has no row for {self.key} = {key:g}.")

    def interpolate(self, key: float, column: str) -> float:
        """The value in `column`, interpolated linearly between the rows around `key`."""
        points = sorted((float(row.cell(self.key)), float(row.cell(column))) for row in self.rows)
        for (x_0, y_0), (x_1, y_1) in pairwise(points):
            if x_0 <= key <= x_1 or same(key, x_0) or same(key, x_1):
                return y_0 + (y_1 - y_0) * (key - x_0) / (x_1 - x_0)
        raise EvaluationError(f"{self.key} = {key:g} lies outside '{self.title}'.")


def _normalised(name: str) -> str:
    return re.sub(r"\s|mm$", "", name.casefold()).replace("×", "x").replace("*", "x")


def _section_meant(name: str, among: Iterable["Value"], swaps_legs: bool = False) -> Row | None:
    """The one row with the family, sizes and weight in `name`. Two sizes need no family."""
    family, sizes, weight = _designation(name)
    needs_no_family = len(sizes) > 1 and family in ("", "l")
    swapped = [*sizes[1::-1], *sizes[2:]]
    rows = [
        row
        for row in among
        if sizes and isinstance(row, Row) and (own := _designation(row.name))
        if own[1] == (swapped if swaps_legs and own[0] == "a" else sizes)
        if needs_no_family or own[0] == family
    ]
    if weight:
        nearest = sorted(rows, key=lambda row: _mass_error(row, weight))
        return next((row for row in nearest if _mass_error(row, weight) <= 0.01), None)
    rows = [row for row in rows if "@" not in row.name]
    return rows[0] if len(rows) == 1 else None


def _designation(name: str) -> tuple[str, list[float], str]:
    """A section's family without its "IS", its sizes, and its weight if that is written."""
    text = _WORDS_FOR_A_COUNT.sub("", name.casefold()).replace("mm", "")
    text = re.sub(r"(?<=\d) *[x×*] *(?=\d)", " ", text)
    # IS 808 writes the mass of an NPB or WPB section as its third size.
    section, _, weight = re.sub(r"^([nw]pb\W*\d+ \d+) (?=\d)", r"\1@", text).partition("@")
    # A star stays: in IS 808 it marks the heavier section of a depth.
    family = re.sub(r"angles?|channels?|[^\w*]|\d", "", section).removeprefix("is")
    return family, [float(size) for size in re.findall(r"\d+(?:\.\d+)?", section)], weight


def _mass_error(row: Row, weight: str) -> float:
    """The share by which a weight such as `618 n/m` differs from the row's."""
    found = re.fullmatch(r"(\d+\.?\d*)(kg/m|n/m)?", _normalised(weight))
    if not (found and (mass := row.cells.get("mass")) and isinstance(mass, float)):
        return math.inf
    return min(abs(float(found[1]) / g / (1000 * mass) - 1) for g in _PER_KILOGRAM[found[2]])


Value = float | str | Row
