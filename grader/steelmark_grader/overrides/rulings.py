"""Works out which of the lecturer's decisions hold for each student."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, TypeVar

from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.errors import SteelmarkError, at, suggest
from steelmark_generator.core.rounding import two_decimals
from steelmark_grader.answers.typed import Typed, match_name, read_answer
from steelmark_grader.intake.collect import ReceivedWork
from steelmark_grader.intake.times import write_time
from steelmark_grader.marking.totals import Flag
from steelmark_grader.overrides.deadlines import deadlines_in
from steelmark_grader.overrides.late import time_of
from steelmark_grader.overrides.override_fingerprints import (
    DecisionBasis,
    DecisionLedger,
    MarkedWork,
    work_of,
)
from steelmark_grader.overrides.table import NO_REASON, Decision, in_order, raise_if_faults

T = TypeVar("T")
_Key = tuple[str, str, str]  # what is set, the question and the step


class Lateness(NamedTuple):
    """A student's late penalty, and the explanation that they are given."""

    percent: float = 0  # taken off the marks earned
    words: str = ""


@dataclass
class Rulings:
    """The lecturer's decisions that apply to one student, and their late penalty."""

    decisions: dict[_Key, Decision] = field(default_factory=dict)
    worths: dict[_Key, float] = field(default_factory=dict)  # of each step when it was decided
    late: Lateness = field(default_factory=Lateness)
    flags: list[Flag] = field(default_factory=list)

    def value(self, what: str, kind: type[T]) -> T | None:
        """The value of a setting that is about no one question, such as `handed_in`."""
        found = self.decisions.get((what, "", ""))
        return found.value if found and isinstance(found.value, kind) else None

    def reason(self, what: str) -> str:
        """The lecturer's reason for a setting that is about no one question."""
        found = self.decisions.get((what, "", ""))
        return found.reason if found else ""


class ClassRulings:
    """Every student's rulings, in `by_roll`, and the updated record of what they were made on."""

    def __init__(
        self,
        issued: Issued,
        received: Sequence[ReceivedWork],
        decisions: Sequence[Decision],
        ledger: DecisionLedger,
        last_marked: Callable[[Student], MarkedWork | None],
    ) -> None:
        """A row that is not in `ledger` is new, and was written with `last_marked` in view."""
        self._issued, self._before, self._last_marked = issued, ledger, last_marked
        self._received = {work.student.roll: work for work in received}
        self._seen: dict[str, dict[str, DecisionBasis]] = defaultdict(dict)
        self.by_roll = {roll: Rulings() for roll in self._received}
        self._class, self._faults = Rulings(), list[str]()
        self.untimed: list[str] = []  # rolls whose hand-in has no time, so cannot be found late
        self._deadlines = deadlines_in(issued, decisions)
        for decision in in_order(decisions):
            try:
                with at(decision.place):
                    self._take(decision)
            except SteelmarkError as error:
                self._faults.append(str(error))
        penalty = self._class.decisions.get(("penalty", "", ""))
        if penalty and not self._deadlines.last:
            self._faults.append(f"{penalty.place}: a penalty for 'all' needs a 'due' for 'all'.")
        raise_if_faults(self._faults)
        for roll, rulings in self.by_roll.items():
            rulings.late = self._lateness(self._received[roll], rulings)
        # The rows on a dropped question are not among the decisions, but may come back.
        self.ledger = DecisionLedger(rows=(ledger.rows if issued.dropped else {}) | self._seen)

    def _take(self, decision: Decision) -> None:
        if not (student := decision.student):
            _add_decision(self._class, (decision.what, "", decision.section), decision)
            return
        if not decision.question:
            for roll in decision.rolls(self._issued):
                _add_decision(self.by_roll[roll], (decision.what, "", ""), decision)
            return
        earlier = self._before.rows.get(decision.digest, {})
        own = self._received.get(student.roll) or ReceivedWork(student, None, [])  # if withdrawn
        seen = earlier.get(student.id) or _first_seen(
            decision, self._last_marked(student), work_of(self._issued, own)
        )
        # It stays with the sheet that it was made on, whoever has joined or left the group since.
        self._seen[decision.digest][student.id] = seen
        sheet = None if decision.alone else self._issued.sheet_by_code.get(seen.sheet)
        for roll in sheet.rolls if sheet else [student.roll]:
            if roll in self._received:
                self._take_for(self._received[roll], decision, seen)

    def _take_for(self, received: ReceivedWork, decision: Decision, seen: DecisionBasis) -> None:
        roll, question = received.student.roll, decision.question
        work, rulings = work_of(self._issued, received), self.by_roll[roll]
        if decision.what == "answer" and seen.sheet == work.sheet:
            self._check_answer(received.student, decision, seen.step)
        if why := _why_lapsed(decision, seen, work):
            words = (
                f"{f'{question} {seen.step}'.strip()}: the override at {decision.place} does not "
                f"count, since {why}. Enter it again with 'steelmark override', or remove it."
            )
            rulings.flags.append(Flag("override", question, words, seen.step))
            return
        _add_decision(rulings, key := (decision.what, question, seen.step), decision)
        rulings.worths[key] = seen.worth

    def _check_answer(self, student: Student, decision: Decision, name: str) -> None:
        questions = self._issued.questions_on(self._issued.sheet_of(student))
        problem = next(asked.problem for asked in questions if asked.id == decision.question)
        for step in (asked for asked in problem.asked if asked.name == name):
            if not step.has_key:
                raise SteelmarkError(f"{name} is marked by you. Give its marks instead.")
            reading = read_answer(Typed(str(decision.value)), step)
            if reading.outcome in ("unreadable", "wrong-dimension"):
                raise SteelmarkError(f"the answer cannot be marked: {reading.reason.rstrip('.')}.")

    def _lateness(self, received: ReceivedWork, own: Rulings) -> Lateness:
        deadlines, roll = self._deadlines, received.student.roll
        due, fixed = deadlines.of(roll), roll in deadlines.penalties
        time = own.value("handed_in", datetime) or (due and time_of(received.sent, due))
        days = deadlines.days_late(roll, time)
        words, zone = [], self._issued.zone
        if due and due != deadlines.before_extension(roll):
            words += [f"Your deadline was extended to {write_time(due, zone)}.", own.reason("due")]
        if time and due and days:
            by = _source_of_time(received, own, time)
            words += [
                f"By {by}, you handed in on {write_time(time, zone)}: "
                f"{days} day{'s' * (days > 1)} late for {write_time(due, zone)}.",
                own.reason("handed_in"),
            ]
        percent = deadlines.percent_off(roll, time) or 0
        if fixed:
            done = f"set the late penalty at {percent:g}%" if percent else "waived any late penalty"
            words.append(f"Your lecturer {done}: {own.reason('penalty')}")
        elif deadlines.penalty and not time and received.answers is not None:
            self.untimed.append(roll)
            if any(sent.is_called_late for sent in received.sent):
                said = "Canvas calls this late, but gives no time. Set 'handed_in' or 'penalty'."
                own.flags.append(Flag("late", None, said))
        if percent and not fixed:
            words.append(f"{percent:g}% of the marks you earned is taken off.")
        return Lateness(percent, " ".join(map(sentence, filter(None, words))))


def _source_of_time(received: ReceivedWork, own: Rulings, time: datetime) -> str:
    if own.value("handed_in", datetime):
        return "your lecturer's record"
    has_receipt = any(sent.has_receipt and time in sent.times for sent in received.sent)
    return "your receipt" if has_receipt else "the form"


def sentence(text: str) -> str:
    """The text, with a full stop added if it has no closing mark."""
    return text if text.endswith((".", "!", "?", "।")) else f"{text}."


def _add_decision(rulings: Rulings, key: _Key, decision: Decision) -> None:
    """Adds it, or refuses two rows that disagree: sorting the table must change no mark."""
    other = rulings.decisions.get(key)
    if other and other.alone == decision.alone:
        if other.value != decision.value:
            group = "" if other.student == decision.student else ", or put yes under 'alone'"
            raise SteelmarkError(
                f"it sets '{decision.what}' differently from {other.place}. "
                f"Remove one of the two{group}."
            )
        decision = max(other, decision, key=lambda row: row.reason)
    rulings.decisions[key] = decision


def _works_in_view(
    decision: Decision, last: MarkedWork | None, now: MarkedWork
) -> Iterator[MarkedWork]:
    """The work that a new decision may be about: as last marked, then as it is now."""
    steps = last.questions.get(decision.question, {}) if last else {}
    if last and any(step.typed for step in steps.values()):
        yield last
    yield now


def _first_seen(decision: Decision, last: MarkedWork | None, now: MarkedWork) -> DecisionBasis:
    """What a new decision was made on. Raises if its step or marks do not suit that work."""
    question = decision.question
    for work in _works_in_view(decision, last, now):
        steps = work.questions[question]
        if not decision.step:
            answers = work.fingerprint(decision.what, question, "")
            return DecisionBasis(sheet=work.sheet, step="", answers=answers, worth=0.0)
        if name := match_name(decision.step, steps):
            break
    else:
        raise SteelmarkError(
            f"{question} asks no step '{decision.step[:40]}'. {suggest(decision.step, steps)}"
        )
    worth = steps[name].worth
    if isinstance(decision.value, float):
        if decision.value > max(worth, most := two_decimals(worth)):
            raise SteelmarkError(f"{question} {name} is worth {most:g}. Give it {most:g} or less.")
        if not (decision.reason or steps[name].is_manual):
            raise SteelmarkError(NO_REASON)
    answers = work.fingerprint(decision.what, question, name)
    return DecisionBasis(sheet=work.sheet, step=name, answers=answers, worth=worth)


def _why_lapsed(decision: Decision, seen: DecisionBasis, work: MarkedWork) -> str:
    """Why a decision no longer counts, or an empty string if it does."""
    if seen.sheet != work.sheet:
        return "the student has had a new sheet"
    if seen.step and seen.step not in work.questions[decision.question]:
        return "that step is no longer asked"
    if seen.answers != work.fingerprint(decision.what, decision.question, seen.step):
        return "the answers it was made on have changed"
    return ""
