"""Rounds numbers as people do (a half goes away from zero), and formats them as text."""

import math
from functools import lru_cache

from steelmark_generator.core.units import Unit, superscript

# Relative differences below this are the noise of binary floats.
NOISE = 1e-9


def same(a: float, b: float) -> bool:
    """Whether two numbers are equal apart from floating-point error."""
    return math.isclose(a, b, rel_tol=NOISE, abs_tol=NOISE**2)


def _to_decimals(value: float, decimals: int, add: float) -> float:
    """The value cut to these decimals, after `add` is added in the last place: 0.5 rounds it."""
    scale = 10.0**decimals
    scaled = abs(value) * scale * (1 + NOISE / 1000) + add
    return math.copysign(math.floor(scaled) / scale, value) if scaled < 1e15 else value


def to_figures(value: float, figures: int) -> float:
    """The value rounded to this many significant figures."""
    if abs(value) < 1e-100:
        return 0.0
    return _to_decimals(value, figures - 1 - math.floor(math.log10(abs(value))), 0.5)


def three_figures(value: float) -> float:
    """The value rounded to three significant figures."""
    return to_figures(value, 3)


def two_decimals(value: float) -> float:
    """The value rounded to two decimal places."""
    return _to_decimals(value, 2, 0.5)


def cut_to_two_decimals(value: float) -> float:
    """The value truncated after two decimal places."""
    return _to_decimals(value, 2, 0.0)


def is_rounding_of(written: float, value: float) -> bool:
    """Whether `written` is as near to `value` as three figures or two decimals would be."""
    half = 0.005 * 10.0 ** math.floor(math.log10(abs(value))) if value else 0.0
    return abs(written - value) <= max(half, 0.01) * (1 + NOISE)


# The ways in which a student may round a value before using it in the next step.
ACCEPTED_ROUNDINGS = (three_figures, two_decimals, cut_to_two_decimals)


@lru_cache(maxsize=8192)
def digits(value: float, exact: bool = False) -> tuple[str, int]:
    """A number as its digits and a power of ten. Unless exact, it keeps four to six figures."""
    if not exact:
        value = to_figures(value, 4 if abs(value) < 100 else 6 if 1e5 <= abs(value) < 1e6 else 5)
    if value == 0:
        return "0", 0
    power = 0 if 1e-4 <= abs(value) < 1e6 else 3 * math.floor(math.log10(abs(value)) / 3)
    return f"{value / 10.0 ** max(power, -300):.10g}".replace("-", "−"), max(power, -300)


def write(value: float, unit: Unit, exact: bool = False) -> str:
    """A value in internal units as text in `unit`, such as `57.95 kN`."""
    text, power = digits(unit.express(value), exact)
    if power:
        text += f" × 10{superscript(str(power))}"
    return text + (f" {unit.printed}" if unit.printed not in ("", "°") else unit.printed)
