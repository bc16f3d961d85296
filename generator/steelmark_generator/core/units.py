"""The units of steel design. Inside steelmark everything is in N, mm, radians and kg.

General unit libraries read `kn` as knots and `Nm` as a yarn count, so this is a small table.
"""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from steelmark_generator.core.errors import SteelmarkError

_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


class Dimension(NamedTuple):
    """The powers of the base quantities in a unit. A stress is force=1, length=-2."""

    force: Fraction | int = 0
    length: Fraction | int = 0
    angle: Fraction | int = 0
    mass: Fraction | int = 0
    speed: Fraction | int = 0

    def times(self, other: "Dimension") -> "Dimension":
        """The dimension of a product."""
        return Dimension(*(a + b for a, b in zip(self, other, strict=True)))

    def power(self, exponent: Fraction | int) -> "Dimension":
        """The dimension of a power."""
        return Dimension(*(a * exponent for a in self))

    def __str__(self) -> str:
        def product(sign: int) -> str:
            powers = zip(("N", "mm", "rad", "kg", "m/s"), (sign * a for a in self), strict=True)
            return "*".join(name + (str(a) if a != 1 else "") for name, a in powers if a > 0)

        above, below = product(1), product(-1)
        return f"{above or 1}/{below}" if below else above


PURE = Dimension()
ANGLE = Dimension(angle=1)


def superscript(text: str) -> str:
    """The text with its digits and minus signs as superscripts."""
    return text.translate(_SUPERSCRIPTS)


@dataclass(frozen=True)
class Unit:
    """A unit with its size in internal units: that of kN is 1000."""

    name: str
    size: float
    dimension: Dimension

    @cached_property
    def printed(self) -> str:
        """The name as it is typeset, such as `kN·m` or `mm²`."""
        if self.name == "degrees":
            return "°"
        return re.sub(r"(?<=m)\d+$", lambda power: superscript(power[0]), self.name).replace(
            "*", "·"
        )

    def express(self, value: float) -> float:
        """A value in internal units converted to this unit, free of floating-point error."""
        return float(f"{value / self.size:.14g}") + 0.0


def _all_units() -> list[Unit]:
    forces = {"N": 1.0, "kN": 1e3, "MN": 1e6}
    lengths = {"mm": 1.0, "cm": 10.0, "m": 1e3}
    stresses = {"Pa": 1e-6, "kPa": 1e-3, "MPa": 1.0, "GPa": 1e3}
    units = [
        Unit("", 1.0, PURE),
        Unit("%", 0.01, PURE),
        Unit("degrees", math.pi / 180, ANGLE),
        Unit("rad", 1.0, ANGLE),
        Unit("kg", 1.0, Dimension(mass=1)),
        Unit("kg/m", 1e-3, Dimension(length=-1, mass=1)),
        Unit("m/s", 1.0, Dimension(speed=1)),
        # Moments on a strip of unit width.
        Unit("N*mm/mm", 1.0, Dimension(1)),
        Unit("kN*m/m", 1e3, Dimension(1)),
    ]
    units += [Unit(name, size, Dimension(1)) for name, size in forces.items()]
    units += [Unit(name, size, Dimension(1, -2)) for name, size in stresses.items()]
    for length, span in lengths.items():
        powers = {1: length} | {n: f"{length}{n}" for n in (2, 3, 4, 6)}
        units += [Unit(name, span**n, Dimension(0, n)) for n, name in powers.items()]
        for force, size in forces.items():
            units.append(Unit(f"{force}*{length}", size * span, Dimension(1, 1)))
            units += [
                Unit(f"{force}/{name}", size / span**n, Dimension(1, -n))
                for n, name in powers.items()
                if n <= 3
            ]
    return units


_LONG_SPELLINGS = [
    (re.compile(pattern), short)
    for pattern, short in [
        (r"kilo ?", "k"),
        (r"mega ?", "m"),
        (r"milli ?", "m"),
        (r"centi ?", "c"),
        (r"newtons?", "n"),
        (r"pascals?", "pa"),
        (r"metres?|meters?|mtrs?", "m"),
        (r"per ?cent(age)?", "%"),
        (r"\bper\b", "/"),
        (r"degrees?|°|º", "deg"),
        (r"radians?", "rad"),
        (r"(?:square|sq)[. ]*([cm]?m)\b", r"\g<1>2"),
        (r"\b([cm]?m)[. ]*(?:squared?|sq)\b", r"\g<1>2"),
        (r"(?:cubic|cu)[. ]*([cm]?m)\b", r"\g<1>3"),
        (r"[\s.*·⋅^-]", ""),
    ]
]


def _key(spelling: str) -> str:
    """A unit's spelling in the short, lower-case form that all its spellings share."""
    key = spelling.lower().translate(str.maketrans("²³⁴⁶", "2346"))
    for pattern, short in _LONG_SPELLINGS:
        key = pattern.sub(short, key)
    return key


_BY_NAME = {found.name: found for found in _all_units()}
_BY_KEY = {_key(name): found for name, found in _BY_NAME.items()} | {"mps": _BY_NAME["m/s"]}
NO_UNIT = _BY_NAME[""]

# Units that a student may work in without writing them.
_USUAL = (
    "N kN mm cm m mm2 cm2 m2 mm3 cm3 mm4 cm4 N/mm2 kN/mm2 N/m2 kN/m2 N*mm kN*mm N*m kN*m "
    "N/m kN/m kN/mm degrees rad"
)


def find_unit(spelling: str) -> Unit | None:
    """The unit that a spelling such as `kNm` or `sq. mm` means, or None."""
    return _BY_NAME.get(spelling) or _BY_KEY.get(_key(spelling))


def unit(spelling: str) -> Unit:
    """The unit that a spelling means. Raises SteelmarkError if there is none."""
    if found := find_unit(spelling):
        return found
    raise SteelmarkError(
        f"'{spelling}' is not a unit. Write it like mm, mm2, kN, kN*m, kN/m, N/mm2 or degrees."
    )


def internal_unit(dimension: Dimension) -> Unit:
    """The unit for a value whose author named none."""
    return _BY_NAME["degrees"] if dimension == ANGLE else Unit(str(dimension), 1.0, dimension)


def usual_units(asked: Unit) -> list[Unit]:
    """The units in which an answer that is asked in this unit is commonly worked out."""
    if asked.dimension == PURE:
        return [asked, NO_UNIT] if asked.name else []
    usual = (_BY_NAME[name] for name in _USUAL.split())
    return [found for found in usual if found.dimension == asked.dimension]
