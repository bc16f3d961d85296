"""Puts one sheet's hand-ins in order. File times play no part: copying and zipping reset them."""

import json
from collections.abc import Container, Sequence
from datetime import datetime
from hashlib import sha256
from itertools import pairwise
from math import inf

from steelmark_grader.intake.file_record import FileRecord
from steelmark_grader.intake.stored_names import split_addition
from steelmark_grader.intake.version import HandInVersion


def in_order(versions: Sequence[HandInVersion]) -> list[HandInVersion]:
    """The versions, oldest first: the untimed, then the timed and the corrections by time."""
    if len(versions) < 2:
        return list(versions)
    versions = sorted(versions, key=lambda version: _time_added(version, -inf))
    corrections = [version for version in versions if version.is_correction]
    timed = [version for version in versions if version.times and not version.is_correction]
    untimed = [version for version in versions if version.is_untimed]
    untimed.sort(key=lambda version: not version.is_copy)  # a copy never replaces a newer hand-in
    times = dict(zip(timed, _likeliest_times(timed), strict=True))
    # One put in by hand has no time. It gives way only to a correction that was added.
    by_hand = min((_time_added(version, inf) for version in corrections), default=inf)
    times |= {version: _time_added(version, by_hand) for version in corrections}
    return [*untimed, *sorted(times, key=times.__getitem__)]


def _time_added(version: HandInVersion, otherwise: float) -> float:
    time = version.file.addition.time
    return time.timestamp() if time else otherwise


def find_copies(versions: Sequence[HandInVersion], earlier_originals: Container[str]) -> list[str]:
    """Sets `is_copy` on each untimed version that repeats another file's answers.

    Returns a digest for each of the others, to pass as `earlier_originals` at the next marking.
    The folder alone cannot show whether a file put in by hand came before or after an equal one.
    """
    digests = {version: _digest(version) for version in versions if version.is_untimed}
    added = {_name_and_answers(version) for version in digests if version.file.addition.time}

    def likeliest_original_first(version: HandInVersion) -> tuple[bool, bool, float]:
        # A file that is in the record is never added again, so the one by hand came later.
        came_later = not version.file.addition.time and _name_and_answers(version) in added
        return digests[version] not in earlier_originals, came_later, _time_added(version, -inf)

    originals: dict[str, FileRecord] = {}
    for version in sorted(digests, key=likeliest_original_first):
        version.is_copy = originals.setdefault(_answers(version), version.file) is not version.file
    return [digest for version, digest in digests.items() if not version.is_copy]


def _answers(version: HandInVersion) -> str:
    return json.dumps(version.comparable, default=sorted, sort_keys=True)


def _digest(version: HandInVersion) -> str:
    return sha256(f"{version.file.path}\n{_answers(version)}".encode()).hexdigest()[:16]


def _name_and_answers(version: HandInVersion) -> tuple[str, str]:
    return split_addition(version.file.path.removeprefix("submissions/"))[1], _answers(version)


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
