"""The values that a given or a design choice may take."""

import math
from collections.abc import Callable, Iterator

from steelmark_generator.core.errors import EvaluationError, SteelmarkError
from steelmark_generator.core.rounding import NOISE, same
from steelmark_generator.core.tables import Table, Value
from steelmark_generator.core.units import Unit
from steelmark_generator.formula.evaluate import Env, Formula, holds_if_known
from steelmark_generator.problem.schema import Given, Options

_MAX_VALUES = 100_000


class AllowedValues:
    """The values that a given or a choice may take: a list, a range or a table's rows.

    The ends of a range may be formulas, so most methods take the other values as `env`.
    """

    def __init__(
        self,
        name: str,
        spec: Options,
        unit: Unit,
        table: Table | None,
        compile_formula: Callable[[str], Formula],
    ) -> None:
        self.name, self.spec, self.unit, self.table = name, spec, unit, table
        self.listed = [self.value(pick) for pick in spec.pick]
        self.words = spec.words
        if table and not spec.pick:
            self.listed = [row for row in table.rows if "avoid" not in str(row.cells.get("note"))]
        if spec.where:
            where = compile_formula(spec.where)
            self.listed = [row for row in self.listed if holds_if_known(where, {name: row})]
            if not self.listed:
                raise SteelmarkError("no row of the table meets 'where'. Loosen it.")

        def as_function(written: float | str | None) -> Callable[[Env], Value] | None:
            if isinstance(written, str) and not spec.is_named:
                return compile_formula(written)
            value = None if written is None else self.value(written)
            return None if value is None else lambda env: value

        self._low, self._high = as_function(spec.from_), as_function(spec.to)
        self.default = as_function(spec.default) if isinstance(spec, Given) else None

    @property
    def counts(self) -> bool:
        """Whether it is a number of things, such as bolts."""
        return not self.unit.name and bool(self.spec.by and self.spec.by.is_integer())

    def default_to_use(self, prefers_default: bool) -> Callable[[Env], Value] | None:
        """The given's default, if that is preferred or there is nothing to draw from."""
        return self.default if prefers_default or not self.spec.offers_values else None

    def value(self, written: float | str) -> Value:
        """The row, word or number in internal units for a value that a problem file writes."""
        if self.table:
            return self.table.find(written if isinstance(written, str) else f"{written:g}")
        return written if isinstance(written, str) else written * self.unit.size

    def _range(self, env: Env) -> tuple[float, int]:
        """The first value, in the owner's unit, and how many there are."""
        assert self._low and self._high and self.spec.by
        low, high, by = self._low(env), self._high(env), self.spec.by
        assert isinstance(low, float) and isinstance(high, float)
        low, high = low / self.unit.size, high / self.unit.size
        if max(abs(low), abs(high - low)) / by > _MAX_VALUES:
            raise SteelmarkError(f"{self.name}: its range is too fine. Make 'by' larger.")
        if isinstance(self.spec.from_, str):  # a calculated end is not a round number
            low = math.ceil(low / by - NOISE) * by
        return low, max(math.floor((high - low) / by + NOISE) + 1, 0)

    def _nth(self, first: float, index: int) -> float:
        assert self.spec.by
        return round(first + index * self.spec.by, 10) * self.unit.size

    def each(self, env: Env) -> Iterator[Value]:
        """Every allowed value, in order."""
        if self.listed:
            return iter(self.listed)
        first, count = self._range(env)
        return (self._nth(first, index) for index in range(count))

    def value_at(self, fraction: float, env: Env) -> Value:
        """The value that lies this far, from 0 up to 1, through the options."""
        if self.listed:
            return self.listed[int(fraction * len(self.listed))]
        first, count = self._range(env)
        if not count:
            raise EvaluationError(f"given {self.name}: its range, {self.describe()}, is empty")
        return self._nth(first, int(fraction * count))

    def describe(self) -> str:
        """Its values in words, as the problem file sets them."""
        spec, unit = self.spec, f" {self.unit.name}" if self.unit.name else ""

        def written(part: float | str | None) -> str:
            return f"{part:g}{unit}" if isinstance(part, float) else str(part)

        if spec.pick:
            return ", ".join(dict.fromkeys(map(written, spec.pick)))
        if spec.table:
            return f"the rows where {spec.where}" if spec.where else "the table's usual rows"
        return f"from {written(spec.from_)} to {written(spec.to)}"

    def nearest(self, env: Env) -> Value:
        """The value to take if the range is empty: the nearest to its calculated end."""
        first, _ = self._range(env)
        assert self._high and self.spec.by
        if isinstance(self.spec.from_, str):
            return self._nth(first, 0)
        high = self._high(env)
        assert isinstance(high, float)
        below = self._nth(first, math.floor((high / self.unit.size - first) / self.spec.by + NOISE))
        return below if below > 0 else high

    def is_within_limits(self, value: Value, env: Env) -> bool:
        """Whether a value is one of the rows or words, or lies between the least and the most."""
        if not (self.spec.offers_values and isinstance(value, float)):
            return self.covers(value, env)
        if self.counts and not value.is_integer():
            return False
        ends = self.listed or [end(env) for end in (self._low, self._high) if end]
        numbers = [end for end in ends if isinstance(end, float)]
        low, high = (min(numbers), max(numbers)) if self.listed else numbers
        return low <= value <= high or same(value, low) or same(value, high)

    def covers(self, value: Value, env: Env) -> bool:
        """Whether a value is listed, or lies between the range's first and last values."""
        if not self.spec.offers_values:
            return True
        if not isinstance(value, float):
            return value in self.listed
        if self.listed:
            return any(isinstance(listed, float) and same(listed, value) for listed in self.listed)
        if self.counts and not value.is_integer():
            return False
        first, count = self._range(env)
        return self._nth(first, 0) - NOISE <= value <= self._nth(first, count - 1) + NOISE
