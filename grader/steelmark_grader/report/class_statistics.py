"""The statistics of the report: the spread of marks, and how each question did."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

FEWEST_FOR_CORRELATION = 30  # hand-ins: with fewer, a correlation's 95% range is wider than ±0.35
BANDS = 10
_Z_95 = 1.959964


class MarkDistribution(NamedTuple):
    """The count, mean, sample standard deviation, extremes and quartiles of some marks."""

    size: int
    mean: float
    deviation: float | None
    lowest: float
    lower: float  # quartile
    median: float
    upper: float
    highest: float


class Discrimination(NamedTuple):
    """A correlation, with its 95% interval."""

    value: float
    low: float
    high: float


def mark_distribution(marks: Sequence[float]) -> MarkDistribution | None:
    """Returns the distribution, or None for no marks. Quartiles are interpolated linearly."""
    if len(marks) < 2:
        return MarkDistribution(1, marks[0], None, *[marks[0]] * 5) if marks else None
    lower, median, upper = statistics.quantiles(marks, method="inclusive")
    mean, deviation = statistics.fmean(marks), statistics.stdev(marks)
    return MarkDistribution(
        len(marks), mean, deviation, min(marks), lower, median, upper, max(marks)
    )


def bands(marks: Sequence[float], out_of: float) -> list[int]:
    """Returns how many marks lie in each tenth of `out_of`. Full marks are in the last."""
    counts = [0] * BANDS
    for mark in marks:
        counts[min(int(mark / (out_of or 1) * BANDS + 1e-9), BANDS - 1)] += 1
    return counts


def discrimination(marks: Sequence[float], rest: Sequence[float]) -> Discrimination | None:
    """Returns Pearson's r between a question and the other questions, with Fisher's 95% interval.

    It is None for too few marks, or marks that are all equal.
    """
    if len(marks) < FEWEST_FOR_CORRELATION or len(set(marks)) < 2 or len(set(rest)) < 2:
        return None
    value = statistics.correlation(marks, rest)
    centre = math.atanh(max(-1 + 1e-12, min(value, 1 - 1e-12)))
    margin = _Z_95 / math.sqrt(len(marks) - 3)
    return Discrimination(value, math.tanh(centre - margin), math.tanh(centre + margin))
