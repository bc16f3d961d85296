"""How close an answer must be to the right value."""

import re
from dataclasses import dataclass

from steelmark_generator.core.rounding import NOISE, cut_to_two_decimals, same, two_decimals
from steelmark_generator.core.units import NO_UNIT, Unit, find_unit

DEFAULT = "1%"
# In the step's unit: what counts as equal when the key is at or near zero.
_LEAST_MARGIN = 0.0005
# Relative: how far a student's calculator value may lie from the one that is recomputed here.
_CALCULATOR_ERROR = 0.0005


def read_tolerance(text: object) -> tuple[float, Unit]:
    """The size, in internal units, and the unit of a tolerance as it is written.

    `2%` is relative; `0.3 kN` and `±0.01` are absolute. A bare number could be either, so it is
    refused.
    """
    found = re.fullmatch(r"(?P<sign>±|\+-)? *(?P<size>\d*\.?\d+) *(?P<unit>.*)", str(text).strip())
    if (
        found
        and (written_unit := find_unit(found["unit"]))
        and (written_unit.name or found["sign"])
        and (written_unit.name != "%" or float(found["size"]) < 100)
    ):
        return float(found["size"]) * written_unit.size, written_unit
    raise ValueError('write a tolerance in quotes with its unit, like "2%", "0.5 kN" or "±0.01"')


def checked_tolerance(text: object) -> object:
    """The text unchanged, for pydantic. Raises ValueError if it is not a tolerance."""
    read_tolerance(text)
    return text


@dataclass(frozen=True, slots=True)
class Tolerance:
    """A relative and an absolute limit on an answer's error; the wider one applies."""

    relative: float = 0.0
    absolute: float = 0.0
    unit: Unit = NO_UNIT
    exact: bool = False

    @classmethod
    def of(cls, text: str, step_unit: Unit) -> "Tolerance":
        """The tolerance that `text` states, for a step with this unit."""
        size, written_unit = read_tolerance(text)
        if written_unit.name == "%":
            return cls(size, _LEAST_MARGIN * step_unit.size, step_unit)
        return cls(0.0, size, step_unit)

    def widened(self, other: "Tolerance") -> "Tolerance":
        """This tolerance with the larger of each limit of the two."""
        relative, absolute = max(self.relative, other.relative), max(self.absolute, other.absolute)
        return Tolerance(relative, absolute, self.unit, self.exact)

    def margin(self, value: float, value_unit: Unit = NO_UNIT) -> float:
        """How far an answer may lie on either side of `value`, both in `value_unit`."""
        return max(self.relative * abs(value), self.absolute / value_unit.size)

    def accepts(self, answer: object, value: object) -> bool:
        """Whether an answer is within the margin, or is the value to two decimals.

        The value may be rounded or truncated. A word or a row must be equal.
        """
        if not (isinstance(answer, float) and isinstance(value, float)):
            return answer == value
        if self.exact:
            return same(answer, value)
        gap, size = abs(answer - value), self.unit.size
        if gap <= self.margin(value) + NOISE * abs(value):
            return True
        if gap > 0.011 * size:
            return False
        # 0.630001 on the student's typed figures may have been 0.629996 on their calculator.
        number = value / size
        factors = (
            (1.0,)
            if same(number, two_decimals(number))
            else (1 - _CALCULATOR_ERROR, 1 + _CALCULATOR_ERROR)
        )
        return any(
            same(answer, rounded(number * factor) * size)
            for rounded in (two_decimals, cut_to_two_decimals)
            for factor in factors
        )
