"""Puts one sheet's hand-ins in order. File times play no part: copying and zipping reset them."""

from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from math import inf

from steelmark_grader.intake.stored_names import split_addition
from steelmark_grader.intake.version import HandInVersion


def in_order(versions: Sequence[HandInVersion]) -> list[HandInVersion]:
    """The versions, oldest first: the untimed, then the timed and the corrections by time."""
    if len(versions) < 2:
        return list(versions)
    versions = sorted(versions, key=lambda version: _time_added(version, -inf))
    corrections = [version for version in versions if version.is_correction]
    timed = [version for version in versions if version.times and not version.is_correction]
    untimed = [version for version in versions if not (version.times or version.is_correction)]
    times = dict(zip(timed, _likeliest_times(timed), strict=True))
    # One put in by hand has no time. It gives way only to a correction that was added.
    by_hand = min((_time_added(version, inf) for version in corrections), default=inf)
    times |= {version: _time_added(version, by_hand) for version in corrections}
    return [*_copies_first(untimed), *sorted(times, key=times.__getitem__)]


def _time_added(version: HandInVersion, otherwise: float) -> float:
    time = version.file.addition.time
    return time.timestamp() if time else otherwise


def _name_and_answers(version: HandInVersion) -> object:
    name = split_addition(version.file.path.removeprefix("submissions/"))[1]
    return name, frozenset(version.comparable.items())


def _copies_first(versions: list[HandInVersion]) -> list[HandInVersion]:
    """The versions with repeats first, so that a copy never replaces a newer hand-in."""
    first_file: dict[object, object] = {}
    copies, originals = list[HandInVersion](), list[HandInVersion]()
    added = {_name_and_answers(version) for version in versions if version.file.addition.time}
    for version in versions:
        # A file that is in the record is never added again, so an equal one by hand came later.
        is_later_copy = not version.file.addition.time and _name_and_answers(version) in added
        is_original = not is_later_copy and (
            first_file.setdefault(frozenset(version.comparable.items()), version.file)
            is version.file
        )
        (originals if is_original else copies).append(version)
    return [*copies, *originals]


def _likeliest_times(versions: list[HandInVersion]) -> list[float]:
    """A time for each version, where 03/04 may be either of two days.

    It is the one nearer to a certain time or, with none, the one that keeps a file's rows in order.
    """
    readings = [list(map(datetime.timestamp, version.times)) for version in versions]
    if certain := [times[0] for times in readings if len(set(times)) == 1]:
        return [min(times, key=lambda time: abs(time - certain[0])) for times in readings]

    def unlikeliness(times: list[float]) -> tuple[int, float]:
        pairs = pairwise(zip(versions, times, strict=True))
        swaps = sum(a.file is b.file and first > second for (a, first), (b, second) in pairs)
        return swaps, max(times, default=0) - min(times, default=0)

    return min(([times[way] for times in readings] for way in (0, -1)), key=unlikeliness)
