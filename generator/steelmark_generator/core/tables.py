"""Tables of sections and code values: rows by name, columns with units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from steelmark_generator.core.documents import Model
from steelmark_generator.core.errors import EvaluationError, require_known, suggest
from steelmark_generator.core.rounding import same
from steelmark_generator.core.units import Unit, unit

_GRAVITY = 9.81
_WORDS_FOR_A_PAIR = re.compile(
    r"^(?:2|two|double|pair of) ?(?:nos?\.? ?)?(?:[-x×] ?)?(?=[a-z∠])|\(?back.to.back\)?$"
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

    def find(self, name: str) -> Row:
        """The row that a person means by `ismb300`, `ISA 100 × 100 × 8` or `ISHB 300 @ 618 N/m`."""
        # IS 808 writes the mass of an NPB or WPB section as its third size.
        key = re.sub(r"^([nw]pb\d+x\d+)x", r"\1@", _normalised(name))
        if row := self._by_name.get(key) or self._row_by_mass(key):
            return row
        if len(rows := self._rows_by_sizes(name)) == 1:
            return rows[0]
        raise EvaluationError(
            f"'{name}' is not in the table. {suggest(name, (row.name for row in self.rows))}"
        )

    def _row_by_mass(self, key: str) -> Row | None:
        """The first row with the size in a key such as `ishb300@618n/m`, and its mass within 1%."""
        if found := re.fullmatch(r"(.+)@(\d+\.?\d*)(kg/m|n/m)?", key):
            readings = {"kg/m": float(found[2]), "n/m": float(found[2]) / _GRAVITY}
            masses = [mass for unit_name, mass in readings.items() if found[3] in (unit_name, None)]
            for row_key, row in self._by_name.items():
                if (
                    row_key.partition("@")[0] == found[1]
                    and isinstance(mass := row.cells.get("mass"), float)
                    and any(abs(mass * 1000 - wanted) <= 0.01 * wanted for wanted in masses)
                ):
                    return row
        return None

    def _rows_by_sizes(self, name: str) -> list[Row]:
        """The rows with the sizes in `name`, such as `80 80 8` or `2 ISA 80x80x8`.

        A leading count is ignored, because the question says how many angles there are.
        """
        text = _WORDS_FOR_A_PAIR.sub("", name.casefold())
        letters = re.sub(r"mm|angles?|[x×*\W\d]", "", text)
        sizes = re.findall(r"[\d.]*\d", text)
        return [
            row
            for row in self.rows
            if len(sizes) > 2
            and re.findall(r"[\d.]*\d", row.name) == sizes
            and letters in ("", "l", re.sub(r"[x\W\d]", "", row.name.casefold()))
        ]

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


Value = float | str | Row
