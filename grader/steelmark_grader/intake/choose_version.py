"""Chooses the hand-in that counts for each question, and finds when its answers first came in."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.intake.order import in_order
from steelmark_grader.intake.version import ComparableAnswers, HandInVersion
from steelmark_grader.marking.totals import Flag


class ArrivalTime(NamedTuple):
    """When some answers came in, as far as that is known."""

    times: tuple[datetime, ...]  # the readings of a Form's timestamp, or the web page's
    is_called_late: bool  # by Canvas
    has_receipt: bool = False


class CountedAnswers(NamedTuple):
    """The answers that count for one sheet, when they came in, and flags for the lecturer."""

    answers: dict[str, dict[str, TypedAnswer]]  # by question, then step
    arrivals: list[ArrivalTime]
    flags: list[Flag]


class _Winner(NamedTuple):
    """The hand-in that counts for one question."""

    version: HandInVersion
    corrected: ComparableAnswers | None = None  # the student's own, if this corrects them

    def is_correction_of(self, question: str, answers: ComparableAnswers) -> bool:
        """Whether it corrected these answers, or already says the same."""
        return self.version.is_correction and answers in (
            self.corrected,
            self.version.comparable[question],
        )


def choose_answers(versions: Sequence[HandInVersion], questions: Iterable[str]) -> CountedAnswers:
    """The answers of the latest trusted hand-in for each question. Sets each file's status."""
    versions = in_order(versions)
    rolls = dict.fromkeys(version.roll for version in versions)  # several, for a group
    flags = [flag for roll in rolls for flag in _doubt_other_accounts(versions, roll)]
    trusted = [version for version in versions if not version.is_doubtful] or versions
    winners = {question: winner for question in questions if (winner := _winner(trusted, question))}
    counting = {winner.version for winner in winners.values()}
    used = [version for version in trusted if version in counting] or trusted[-1:]
    for version in versions:
        flags += _record_outcome(version, used)
    for version in versions:
        flags += _unmarked_answer_flags(version, winners, used[-1])
    answers, arrivals = {}, []
    for question, winner in winners.items():
        if question in winner.version.comparable:
            answers[question] = _as_first_written(trusted, question, winner.version)
            arrivals += _first_arrival(versions, question, winner)
    return CountedAnswers(answers, arrivals, flags)


def _winner(versions: list[HandInVersion], question: str) -> _Winner | None:
    """The hand-in that last answered or emptied the question.

    Emptying takes back only answers from the web page, and not those from a Form or an LMS.
    """
    winner, own, shown_on_page = None, None, set[ComparableAnswers]()
    for version in versions:
        answers = version.comparable.get(question)
        if answers and version.is_correction:
            winner = _Winner(version, own)
        elif answers:
            # To send the same answers again does not undo the lecturer's correction of them.
            winner = (
                winner
                if winner and winner.is_correction_of(question, answers)
                else _Winner(version)
            )
            own = answers
            shown_on_page.update([answers] if version.file.receipt_name else [])
        elif question in version.emptied and own in shown_on_page:
            winner, own = _Winner(version), None
    return winner


def _as_first_written(
    versions: list[HandInVersion], question: str, counted: HandInVersion
) -> dict[str, TypedAnswer]:
    """The counted answers, from the uploaded file if the web page's boxes only repeat it.

    The boxes lack the file's unit column, and the parts that have no box.
    """
    answers = counted.matched.answers[question]
    if not counted.file.is_page_boxes:
        return answers
    same = (
        version
        for version in versions
        if version.comparable.get(question) == counted.comparable[question]
    )
    files = [
        version for version in same if version.file.receipt_name and not version.file.is_page_boxes
    ]
    return files[-1].matched.answers[question] if files else answers


def _first_arrival(
    versions: list[HandInVersion], question: str, winner: _Winner
) -> list[ArrivalTime]:
    """When the answers first came in. A copy or a correction keeps the time of its original."""
    same = {winner.version.comparable[question], winner.corrected}
    known = [
        version
        for version in versions
        if (version.times or version.file.origin.system == "Canvas") and not version.is_correction
        if question in version.comparable and version.comparable[question] in same
    ]
    # A hand-in that a classmate may have sent must not make the student late.
    if not known or (
        all(version.is_doubtful for version in known) and not winner.version.is_doubtful
    ):
        return []
    # Canvas gives no time, but what it does not call late was in time.
    first = min(
        known, key=lambda version: (version.file.origin.is_called_late, bool(version.times))
    )
    return [
        ArrivalTime(first.times, first.file.origin.is_called_late, bool(first.file.receipt_name))
    ]


def _record_outcome(version: HandInVersion, used: list[HandInVersion]) -> list[Flag]:
    """Sets the file's status, and returns the flags that the lecturer should see."""
    file, roll = version.file, version.roll
    file.rolls += [] if roll in file.rolls[-1:] else [roll]
    if version in used:
        file.status = "marked"
    else:
        file.status = "marked" if file.status == "marked" else "superseded"
        file.notes.append(f"For {roll}, {' and '.join(counted.place for counted in used)} counts.")
    # A doubt about its sender is shown even if the hand-in does not count.
    return [flag for flag in version.flags if version in used or flag.kind == "sender"]


def _unmarked_answer_flags(
    version: HandInVersion, winners: dict[str, _Winner], last: HandInVersion
) -> Iterator[Flag]:
    """Flags that name both hand-ins, where this one has answers that were not marked."""
    differing: dict[HandInVersion, list[str]] = {}
    for question, answers in version.comparable.items():
        counted = winners[question].version if question in winners else last
        if version.file.receipt_name and counted.file.receipt_name:
            continue  # the web page invites changes, and records their order
        if answers - counted.comparable.get(question, frozenset()):
            differing.setdefault(counted, []).append(question)
    for counted, names in differing.items():
        words = (
            f"{', '.join(names)}: {counted.place} was marked; {version.place} has other answers."
        )
        if counted.times and not (version.times or version.is_correction or version.is_doubtful):
            words += " It has no time, so it counts only if it is added as a correction."
        yield Flag("resubmitted", None, words)


def _doubt_other_accounts(versions: list[HandInVersion], roll: str) -> Iterator[Flag]:
    """Flags and distrusts a student's hand-ins from any account but their own.

    Their own is the one in the roster, or else the first that was used.
    """
    sent = [v for v in versions if v.roll == roll and v.account and not v.is_correction]
    own = max(sent, key=lambda other: (other.is_own_account, not other.is_doubtful), default=None)
    for version in sent:
        if own and version.account != own.account and not version.is_own_account:
            version.is_doubtful = True
            words = f"{version.place} came from {version.account}, but another from {own.account}."
            if not any(version.account in flag.message for flag in version.flags):
                yield Flag("sender", None, words)
