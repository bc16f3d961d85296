"""Finds wrong answers that share a ratio to the right one more often than chance explains."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from statistics import median
from typing import NamedTuple

from steelmark_generator.core.resources import data_folder

_FEWEST_SHARING = 3
_MOST_FOR_A_STEP = 3
# Distances are between logarithms of ratios, so 0.01 is 1%.
_WIDTHS = (0.002, 0.008)  # of one error's ratios: written to four figures, and to three
_BAND = 0.1  # beside them, where unrelated mistakes give the background density
_MEMBER_WITHIN = 0.006  # of a cluster's centre
_REMOVED_WITHIN = 0.02  # of a centre, before the next cluster is looked for
_HINT_WITHIN = 0.003  # of a familiar ratio
_LEAST_EXCESS = 4  # times the background: in a huge class, even a small excess is beyond chance
_BY_CHANCE, _BY_CHANCE_IF_FAMILIAR = 0.002, 0.02


class WrongRatio(NamedTuple):
    """A student's index, and their wrong answer divided by the right one."""

    student: int
    ratio: float


class SameError(NamedTuple):
    """A ratio that several wrong answers share, the students' indexes, and its likely cause."""

    ratio: float
    students: list[int]
    hint: str


@cache
def _familiar_ratios() -> list[tuple[float, str]]:
    """Returns each ratio that has a usual cause, with that cause in words."""
    text = (data_folder("banks") / "familiar-ratios.txt").read_text(encoding="utf-8")
    rows = [line.split("|") for line in text.splitlines() if not line.startswith("#")]
    return [
        (float(value) ** power, f"{words} {name.strip()}: {why.strip()}")
        for value, name, why in rows
        for power, words in ((1, "Multiplied by"), (-1, "Divided by"))
    ]


def hint_for(ratio: float) -> str:
    """Returns the usual cause of an answer that is out by this ratio, or "" if none is known."""
    near = ((abs(math.log(abs(ratio) / familiar)), hint) for familiar, hint in _familiar_ratios())
    distance, hint = min(near, key=lambda pair: pair[0])
    return hint if distance <= _HINT_WITHIN else ""


def same_errors(ratios: Sequence[WrongRatio]) -> Iterator[SameError]:
    """Yields the shared errors in one step.

    A student may be in `ratios` twice: against the key, and against their own earlier answers.
    """
    for sign in (1, -1):
        points = sorted(
            (math.log(sign * ratio), student) for student, ratio in ratios if sign * ratio > 0
        )
        for _ in range(_MOST_FOR_A_STEP):
            logs = [log for log, _ in points]
            chance, start, end = min(_clusters(logs), default=(math.inf, 0, 0))
            if chance > math.log(_BY_CHANCE_IF_FAMILIAR):
                break
            centre = median(logs[start:end])
            members = {student for log, student in points if abs(log - centre) <= _MEMBER_WITHIN}
            hint = hint_for(ratio := sign * math.exp(centre))
            if len(members) >= _FEWEST_SHARING and (hint or chance <= math.log(_BY_CHANCE)):
                yield SameError(ratio, sorted(members), hint)
            points = [
                (log, student)
                for log, student in points
                if student not in members and abs(log - centre) > _REMOVED_WITHIN
            ]


def _clusters(logs: Sequence[float]) -> Iterator[tuple[float, int, int]]:
    """Yields the log of how many such clusters chance would give, and each one's index range."""
    for width in _WIDTHS:
        share = width / _BAND
        for start, low in enumerate(logs):
            end = bisect_right(logs, low + width)
            # The busier side, so that the edge of a dense region is not taken for a cluster.
            background = max(
                bisect_right(logs, low + _BAND) - start,
                end - bisect_left(logs, low + width - _BAND),
            )
            count = end - start
            if count >= max(_FEWEST_SHARING, _LEAST_EXCESS * share * background):
                yield (
                    math.log(background) + _log_binomial(count - 1, background - 1, share),
                    start,
                    end,
                )


def _log_binomial(hits: int, tries: int, chance: float) -> float:
    """Returns the log of one binomial term. So far above the mean, it is most of the tail."""
    ways = math.lgamma(tries + 1) - math.lgamma(hits + 1) - math.lgamma(tries - hits + 1)
    return ways + hits * math.log(chance) + (tries - hits) * math.log1p(-chance)
