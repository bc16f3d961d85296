"""Which hand-in for a sheet counts. File times play no part: copying and zipping reset them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from grader.read.files import FileRecord
from grader.read.matching import Matched
from grader.read.typed import Typed
from grader.totals import Flag


@dataclass(eq=False)
class Version:
    roll: str  # of a group, the member who handed it in
    file: FileRecord
    place: str  # the file, and the row if each is a hand-in
    matched: Matched
    account: str  # the email or the Moodle or Canvas account that sent it, if that is known
    is_own_account: bool  # by the roster
    is_doubtful: bool  # something says that it is a classmate's, or for another assignment
    flags: list[Flag] = field(default_factory=list)
    times: tuple[datetime, ...] = ()


class Sent(NamedTuple):
    """What is known of when some answers came in."""

    times: tuple[datetime, ...]  # the readings of a Form's timestamp, or the web page's
    is_called_late: bool  # by Canvas
    has_receipt: bool = False


def first_sent(versions: list[Version], answers: dict[str, dict[str, Typed]]) -> list[Sent]:
    """For each question: to send the same answers again makes nobody late."""
    counted, found = Matched(answers), []
    for question, typed in answers.items():
        same = [
            one
            for one in versions
            if one.matched.answers.get(question) is typed
            or one.matched.given(question) == counted.given(question)
        ]
        sent = [
            Sent(one.times, one.file.origin.is_called_late, bool(one.file.stamp)) for one in same
        ]
        found += sorted(sent, key=lambda one: (one.is_called_late, one.times))[:1]
    return found


def _in_time_order(versions: list[Version]) -> list[Version]:
    """Where the web page took one, all that carry a time swap places among themselves."""
    near = next((one.file.stamp.time for one in versions if one.file.stamp), None)
    if not near:
        return versions
    timed = [one for one in versions if one.times]
    ordered = iter(sorted(timed, key=lambda one: min(one.times, key=lambda t: abs(t - near))))
    return [next(ordered) if one.times else one for one in versions]


def choose(
    versions: list[Version], questions: Iterable[str]
) -> tuple[dict[str, dict[str, Typed]], list[Flag]]:
    """For each question, the last sound hand-in that answers it. `versions` is in order."""
    versions = _in_time_order(versions)
    flags = [
        flag
        for roll in dict.fromkeys(one.roll for one in versions)
        for flag in _other_accounts([one for one in versions if one.roll == roll])
    ]
    filled = [one for one in versions if one.matched.count] or versions[-1:]
    sound = [one for one in filled if not one.is_doubtful] or filled
    chosen = {q: one for one in sound for q in one.matched.answers if one.matched.counts[q]}
    used = [one for one in sound if one in chosen.values()] or sound
    for version in versions:
        roll = version.roll
        version.file.rolls += [] if roll in version.file.rolls[-1:] else [roll]
        # A doubt about who sent it is told whether or not it counts.
        flags += [flag for flag in version.flags if version in used or flag.kind == "sender"]
        if version in used:
            version.file.status = "marked"
        else:
            version.file.status = "marked" if version.file.status == "marked" else "superseded"
            places = " and ".join(one.place for one in used)
            version.file.notes.append(f"For {roll}, {places} counts.")
    for version in versions:
        differing: dict[str, list[str]] = {}
        for question in questions:
            counted = chosen.get(question, used[-1])
            if version.file.stamp and counted.file.stamp:
                continue  # the page invites it, and leaves no doubt about the order
            if counted is not version and version.matched.given(question) - counted.matched.given(
                question
            ):
                differing.setdefault(counted.place, []).append(question)
        for place, names in differing.items():
            words = f"{', '.join(names)}: {place} was marked; {version.place} has other answers."
            flags.append(Flag("resubmitted", None, words))
    return {question: one.matched.answers[question] for question, one in chosen.items()}, flags


def _other_accounts(versions: list[Version]) -> Iterator[Flag]:
    """The student's account is the one on the roster, or else the first that was used."""
    sent = [one for one in versions if one.account]
    own = max(sent, key=lambda one: (one.is_own_account, not one.is_doubtful), default=None)
    for version in sent:
        if own and version.account != own.account and not version.is_own_account:
            version.is_doubtful = True
            words = f"{version.place} came from {version.account}, but another from {own.account}."
            if not any(version.account in flag.message for flag in version.flags):
                yield Flag("sender", None, words)
