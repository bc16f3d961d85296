"""A late penalty, as the lecturer writes it."""

import re
from typing import NamedTuple

from steelmark_generator.core.errors import SteelmarkError

_PERCENT = r"(\d{1,3}(?:\.\d+)?) ?%"
_PENALTY = re.compile(rf"{_PERCENT}( ?(?:a|per|/) ?day(?:,? up to {_PERCENT})?)?", re.I)


class Penalty(NamedTuple):
    """A late penalty: flat, or for each day up to `most` per cent."""

    percent: float  # of the marks earned
    is_daily: bool = False
    most: float = 100

    def percent_off(self, days_late: int) -> float:
        """Returns the percentage that is taken off for so many days late."""
        return min(self.percent * (days_late if self.is_daily else min(days_late, 1)), self.most)


def read_penalty(text: str) -> Penalty:
    """Returns the penalty in text such as `20%` or `10% a day up to 50%`."""
    found = _PENALTY.fullmatch("0%" if text == "0" else " ".join(text.split()))
    if not found or max(float(found[1]), float(found[3] or 0)) > 100:
        raise SteelmarkError("write it as 20%, 10% a day, 10% a day up to 50%, or 0.")
    return Penalty(float(found[1]), bool(found[2]), float(found[3] or 100))
